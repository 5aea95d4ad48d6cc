#pragma once

#include <tailtrain/abi/distribution.h>
#include <tailtrain/abi/moment_errors.h>

#include <array>
#include <optional>
#include <span>
#include <tailtrain/sdk/boundary.hpp>
#include <tailtrain/sdk/composition.hpp>
#include <tailtrain/sdk/random.hpp>

namespace tailtrain {

/// What a distribution knows of itself. Each default claims nothing.
struct Facts {
  /// Mean, variance, and the third and fourth cumulants. Infinite where the moment diverges. An odd one
  /// that diverges on both sides is `unknown` beside an infinite variance or fourth cumulant.
  std::array<double, 4> cumulants{unknown, unknown, unknown, unknown};
  /// The support. Equal ends make a constant.
  double lower = -infinity, upper = infinity;
  /// `cgf` takes Re z = 0, and any Re z strictly between these.
  double strip_lower = 0, strip_upper = 0;
  /// The probability held by atoms, exactly 1 for a discrete law, and the place of one of them.
  double atom_mass = 0, atom_origin = 0;
  /// With K = cgf(z), exp(K) is off by at most noise * (|K| + |z mean|) |exp(K)| + bias * exp(cgf(Re z)).
  /// Where Re z points to a finite edge of the support, cgf(Re z) / Re z may stand for the mean.
  double noise = 1e-15, bias = 0;
  /// Rough nanoseconds for one argument of `cgf`; it steers the choice of engine.
  double cost = 50;
};

/// For a law whose moments are estimates.
struct MomentErrors {
  /// Of each of `Facts::cumulants`, beside what `noise` allows.
  std::array<double, 4> cumulants{};
  /// 1 if `cgf` has lost a far tail in rounding, so that its bias does not fade towards z = 0.
  std::int64_t tail_is_cut = 0;
};

/// A step that the law takes about `intensity` times: |CF(omega)| is roughly at most
/// exp(-sum intensity * (1 - cos(omega * size))), so it can revive only where the steps fall in phase.
struct Amount {
  double size = 0;
  double intensity = 0;
  /// Every atom is `atom_origin` plus whole multiples of the exact amounts. The others are only hints,
  /// such as the mean of a narrow continuous claim.
  std::int32_t exact = 1;
};

/// coefficient * exp(rate * argument)
struct Term {
  Complex coefficient;
  Complex rate;
};

static_assert(sizeof(Facts) == sizeof(tt_facts) && sizeof(Atom) == sizeof(tt_atom) &&
              sizeof(Amount) == sizeof(tt_amount) && sizeof(Term) == sizeof(tt_term) &&
              sizeof(MomentErrors) == sizeof(tt_moment_errors));

/// The law of one random variable X. Override `cf`, or better `cgf`. The rest is optional: each gives
/// the host a quicker or surer way, and returns false or nothing when it is not on offer.
/// Many threads call one object at once.
class Distribution {
 public:
  virtual ~Distribution() = default;

  /// E exp(i omega X).
  [[nodiscard]] virtual Complex cf(double /*omega*/) const {
    throw Error(Fault::failed, "a distribution must override cf or cgf");
  }

  /// log E exp(z X) on any branch, with full relative accuracy near z = 0. Its real part may be -infinity.
  virtual void cgf(std::span<const Complex> z, std::span<Complex> out) const {
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = std::log(cf(z[i].imag()));
  }

  [[nodiscard]] virtual Facts facts() const { return {}; }

  /// Left out, they are the largest relative errors of the nested laws' moments and answers.
  [[nodiscard]] virtual std::optional<MomentErrors> moment_errors() const { return {}; }

  /// log E[exp(z X); X is at an atom], as accurate as `cgf`. Owed when 0 < atom_mass < 1.
  [[nodiscard]] virtual bool atomic_cgf(std::span<const Complex> /*z*/, std::span<Complex> /*out*/) const {
    return false;
  }

  /// The log of a bound on |E exp((theta + i w) X)| / E exp(theta X) that holds for all |w| >= omega.
  /// Atoms count in it with their whole mass, so a discrete law has none to give.
  [[nodiscard]] virtual std::optional<double> log_envelope(double /*theta*/, double /*omega*/) const { return {}; }

  /// For a discrete law: X is the sum of `copies` (1 on entry) independent draws from these atoms.
  /// Atoms whose mass underflows may be left out.
  [[nodiscard]] virtual bool atoms(Sink<Atom> /*out*/, double& /*copies*/) const { return false; }

  /// For a compound Poisson law on finitely many steps: cgf(z) = sum mass * (exp(z * value) - 1).
  [[nodiscard]] virtual bool jumps(Sink<Atom> /*out*/) const { return false; }

  /// Owed by a law with more than one atom that offers neither `atoms` nor `jumps`.
  [[nodiscard]] virtual bool amounts(Sink<Amount> /*out*/) const { return false; }

  /// E exp(z X) as a sum of terms in z, for Re z = theta and Im z >= 0. `atoms` serves in its place.
  [[nodiscard]] virtual bool exponential_sum(double /*theta*/, Sink<Term> /*out*/) const { return false; }

  /// Any question but the two quantiles, answered without inverting the CF.
  [[nodiscard]] virtual std::optional<Estimate> closed_form(Question /*question*/, double /*x*/) const { return {}; }

  /// For a law without atoms: its density at points inside the support, to 1e-10 of itself. It is worth giving where it
  /// is far quicker than `closed_form`, since the host pools a table of many such laws by it.
  [[nodiscard]] virtual bool densities(std::span<const double> /*x*/, std::span<double> /*out*/) const { return false; }

  /// For a law that is made of nested ones, or is a mixed Poisson count.
  [[nodiscard]] virtual std::optional<Composition> composed_of() const { return {}; }

  /// out[i] is the sum of copies[i] >= 0 independent draws.
  [[nodiscard]] virtual bool sample(Random& /*random*/, std::span<const double> /*copies*/,
                                    std::span<double> /*out*/) const {
    return false;
  }
};

/// Many rows of one distribution T, for a plugin that adds their `cgf` in vector code. To offer one, T
/// declares a subclass `T::Block`, constructed from a `Rows<T>` whose spans outlive it.
class Block {
 public:
  virtual ~Block() = default;
  /// The sum over rows of count * log E exp(z weight X).
  virtual void cgf(std::span<const Complex> z, std::span<Complex> out) const = 0;
};

template <class T>
struct Rows {
  std::span<const T> laws;
  std::span<const double> weights;
  std::span<const double> counts;

  /// `Block::cgf`, one row at a time.
  void cgf(std::span<const Complex> z, std::span<Complex> out) const {
    std::vector<Complex> scaled(z.size());
    std::vector<Complex> one(z.size());
    std::fill(out.begin(), out.end(), Complex{});
    for (std::size_t row = 0; row < laws.size(); ++row) {
      for (std::size_t i = 0; i < z.size(); ++i) scaled[i] = z[i] * weights[row];
      static_cast<const Distribution&>(laws[row]).cgf(scaled, one);
      for (std::size_t i = 0; i < z.size(); ++i) out[i] += one[i] * counts[row];
    }
  }
};

}  // namespace tailtrain
