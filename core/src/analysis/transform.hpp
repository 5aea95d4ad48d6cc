#pragma once

#include "analysis/profile.hpp"
#include "base/context.hpp"

namespace tailtrain {

/// The sum of the batches' CGFs, on all cores, and the same for any thread count.
void add_cgf(const Sum& sum, double seconds_each, std::span<const Complex> z, std::span<Complex> out,
             const Context& context);

/// The atoms of a sum's rows that are not discrete, as a law of their own.
struct AtomicPart {
  Sum sum;
  double log_mass = 0;
  /// As in `Profile`.
  double drift = 0;
};

/// M(z) = E exp(z X) for the law to invert: a sum of independent rows, or that sum given that it is at no atom.
class Transform {
 public:
  Transform(Sum sum, Profile profile, const Context& context);
  Transform(Sum sum, Profile profile, AtomicPart atoms, const Context& context);

  [[nodiscard]] const Sum& sum() const { return sum_; }
  [[nodiscard]] const Profile& profile() const { return profile_; }
  [[nodiscard]] const Outline& outline() const { return profile_.outline; }
  /// False once the atoms are taken out: M is then no product over rows.
  [[nodiscard]] bool is_product() const { return !atoms_; }
  [[nodiscard]] double seconds_each() const { return discrete_seconds_ + other_seconds_; }

  /// log M. On the real axis it errs upwards, so that Chernoff bounds hold.
  void cgf(std::span<const Complex> z, std::span<Complex> out) const;
  /// The same without the batches that are discrete.
  void continuous_cgf(std::span<const Complex> z, std::span<Complex> out) const;

  /// What M(theta + i omega) / M(theta) is subject to on one contour.
  struct Conditions {
    /// Its absolute noise is bias + omega * bias_slope, beside the relative noise of `Profile`.
    double bias = 0, bias_slope = 0;
    /// The share of the tilted sum that was taken out as atoms, and the log of what is left.
    double atom_share = 0, log_rest = 0;
  };
  [[nodiscard]] Conditions conditions(double theta) const;

  /// The log of a bound on |M(theta + i w)| / M(theta) for all w >= omega, from the rows' envelopes.
  [[nodiscard]] double log_envelope(double theta, double omega, const Conditions& conditions) const;

  /// The same as an estimate, from a few values near omega, where a row with a density gives no envelope.
  [[nodiscard]] double log_height(double theta, double omega, const Conditions& conditions) const;

 private:
  [[nodiscard]] bool lacks_envelope() const;
  [[nodiscard]] double noise_in(Complex k, Complex z) const;

  Sum sum_, discrete_, others_;
  Profile profile_;
  double discrete_seconds_ = 0, other_seconds_ = 0;
  std::optional<AtomicPart> atoms_;
  mutable std::optional<bool> lacks_envelope_;
  const Context& context_;
};

}  // namespace tailtrain
