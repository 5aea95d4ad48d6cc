#include <tailtrain/plugin.hpp>

#include "nesting/chain.hpp"
#include "nesting/count.hpp"

namespace tailtrain::builtin {
namespace {

/// A bias that fades at z = 0 counts for no more claims than this.
constexpr double few_claims = 4;
/// A layer that fewer of the claims reach is remote.
constexpr double remote_share = 1e-4;

/// Y_1 + ... + Y_N, with K(z) = K_N(K_Y(z)).
class Compound final : public Distribution {
 public:
  static constexpr About about{"compound", "The sum of a random number of independent claims."};
  static constexpr std::array parameters{
      Parameter::nested("frequency", "The number of claims: any law on 0, 1, 2, ..."),
      Parameter::nested("severity", "The size of one claim.")};

  explicit Compound(const Arguments& arguments)
      : count_(arguments.nested("frequency")), severity_(arguments.nested("severity")), claim_(severity_.facts()) {
    const Facts& n = count_.facts();
    facts_.cumulants = chained_cumulants(n.cumulants, claim_.cumulants);
    guard_overflow(facts_.cumulants, std::min(finite_cumulants(n), finite_cumulants(claim_)), "frequency and severity");
    facts_.lower = times(claim_.lower < 0 ? n.upper : n.lower, claim_.lower);
    facts_.upper = times(claim_.upper > 0 ? n.upper : n.lower, claim_.upper);
    const bool has_floor = n.strip_lower > -infinity;
    facts_.strip_lower = claim_.lower >= 0 && !has_floor ? claim_.strip_lower : strip_edge(claim_.strip_lower);
    facts_.strip_upper = claim_.upper <= 0 && !has_floor ? claim_.strip_upper : strip_edge(claim_.strip_upper);
    const bool discrete = claim_.atom_mass == 1 || n.upper == 0;
    Complex at_atoms = -infinity;
    if (const Complex zero; claim_.atom_mass > 0 && !severity_.atomic_cgf({&zero, 1}, {&at_atoms, 1}))
      at_atoms = -infinity;
    // An atom whose mass underflows is still there, for the logarithm of a tail.
    const double log_mass = count_.cgf(at_atoms.real());
    const double least_mass = log_mass > -1e200 ? std::numeric_limits<double>::denorm_min() : 0;
    facts_.atom_mass = discrete ? 1 : short_of_one(std::max(std::exp(log_mass), least_mass));
    facts_.atom_origin = claim_.atom_mass > 0 ? n.atom_origin * claim_.atom_origin : 0;
    facts_.cost = n.cost + claim_.cost;
    // Each claim brings its bias. One that dies out at z = 0 grows no faster than |K| + |z mean| does.
    // With few claims the whole bias counts in any case, which spares each row of a table the fit behind a claim's CF.
    const double moving = moving_share(at_atoms.real());
    // Beside the K of a remote layer the bias is a huge noise, and a sum has the noise of its worst row.
    const bool is_remote = moving < remote_share && moving * n.cumulants[0] < 1;
    const bool fades =
        !is_remote && (claim_.bias == 0 || n.cumulants[0] <= few_claims || is_sharp_at_zero(severity_, claim_));
    facts_.noise = n.noise + claim_.noise + (fades ? few_claims * claim_.bias / moving : 0);
    facts_.bias =
        n.bias + times(claim_.bias, fades ? std::min(n.cumulants[0], few_claims) : std::fmin(n.cumulants[0], 1e9));
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    severity_.cgf(z, out);
    count_.apply(out);
  }

  [[nodiscard]] Facts facts() const override { return facts_; }

  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (!severity_.atomic_cgf(z, out)) return false;
    count_.apply(out);
    return true;
  }

  /// |E s^N| <= E |s|^N
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    const auto one = severity_.log_envelope(theta, omega);
    if (!one) return {};
    const double tilt = theta == 0 ? 0 : severity_.cgf(Complex(theta)).real();
    const double bound = count_.cgf(tilt + std::min(*one, 0.0)) - count_.cgf(tilt);
    return bound < 0 ? bound : 0;
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override {
    std::vector<Atom> numbers, claims;
    double trials = 1, parts = 1;
    if (!count_.law().atoms(numbers, trials) || !severity_.atoms(claims, parts)) return false;
    if (numbers.size() == 1 && numbers[0].value > 0) {
      for (const Atom& claim : claims) out.push(claim);
      copies = trials * numbers[0].value * parts;
      return true;
    }
    const auto at_most_one = [](const Atom& number) { return number.value <= 1; };
    if (claims.size() > 1 && (parts != 1 || !std::all_of(numbers.begin(), numbers.end(), at_most_one))) return false;
    for (const Atom& number : numbers) {
      if (number.value == 0) {
        out.push(number);
        continue;
      }
      for (const Atom& claim : claims) out.push({number.value * parts * claim.value, number.mass * claim.mass});
    }
    copies = trials;
    return true;
  }

  [[nodiscard]] bool jumps(Sink<Atom> out) const override {
    std::vector<Atom> arrivals;
    if (!count_.law().jumps(arrivals)) return false;
    const auto claims = listed_atoms(severity_);
    const auto single = [](const Atom& arrival) { return arrival.value == 1; };
    if (!claims || (claims->size() > 1 && !std::all_of(arrivals.begin(), arrivals.end(), single))) return false;
    for (const Atom& arrival : arrivals) {
      for (const Atom& claim : *claims) {
        if (claim.value != 0) out.push({arrival.value * claim.value, arrival.mass * claim.mass});
      }
    }
    return true;
  }

  /// The sum moves when the count takes a step, and when one claim does.
  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    const std::vector<Amount> within = amounts_of(severity_);
    const auto claims = listed_atoms(severity_);
    const auto push = [&](double size, double intensity, bool exact) {
      if (size != 0) out.push({std::abs(size), intensity, exact ? 1 : 0});
    };
    // The Poisson mean that damps as much as this count. A count that is often 0 damps far less than its mean says.
    double claims_left = std::fmin(count_.facts().cumulants[0], count_.cgf(-1) / std::expm1(-1.0));
    // The CF of a claim with sd = mean / 2 is under 1% at its first revival.
    const bool narrow = claim_.atom_mass < 1 && claim_.cumulants[1] < square(claim_.cumulants[0] / 2);
    for (const Amount& step : count_.steps()) {
      if (claims && (step.size == 1 || claims->size() == 1)) {
        for (const Atom& claim : *claims) push(step.size * claim.value, step.intensity * claim.mass, true);
        claims_left -= step.intensity;
      } else if (claim_.atom_mass > 0) {
        push(step.size * claim_.atom_origin, has_exact(within) ? 0 : step.intensity * claim_.atom_mass, true);
      }
      if (narrow) push(step.size * claim_.cumulants[0], step.intensity * (1 - claim_.atom_mass), false);
    }
    for (const Amount& step : within) push(step.size, step.intensity * std::max(claims_left, 0.0), step.exact != 0);
    return true;
  }

  [[nodiscard]] std::optional<Composition> composed_of() const override {
    return Composition{Composition::Form::compound, {{count_.law().object()}, {severity_.object()}}};
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    std::vector<double> numbers(out.size());
    return count_.law().sample(random, copies, numbers) && severity_.sample(random, numbers, out);
  }

 private:
  /// About the share of claims that are not 0, which alone make |K| grow.
  [[nodiscard]] double moving_share(double log_atom_mass) const {
    if (claim_.atom_mass < 0.5 || claim_.atom_origin != 0) return 1;
    const double mean2 = square(claim_.cumulants[0]);
    const double share = std::fmax(-std::expm1(log_atom_mass), mean2 / (claim_.cumulants[1] + mean2));
    return share > 0 ? std::min(2 * share, 1.0) : 1;
  }

  /// How far towards the end of the claim's strip K_Y stays inside the count's. K_Y is convex, and 0 at 0.
  [[nodiscard]] double strip_edge(double end) const {
    const Facts& n = count_.facts();
    // With bounded claims the transform overflows no sooner than that of the count times their bound.
    const bool is_bounded = std::isfinite(n.upper) || std::isfinite(end > 0 ? claim_.upper : claim_.lower);
    if (end == 0 || (is_bounded && n.strip_upper == infinity && n.strip_lower == -infinity)) return end;
    // The margin under the overflow of exp is for the number of claims.
    const double ceiling = std::min(n.strip_upper, largest_exponent - 100);
    const auto fits = [&](double theta) {
      const double k = severity_.cgf(Complex(theta)).real();
      return k >= n.strip_lower && k < ceiling;
    };
    const double size = std::sqrt(claim_.cumulants[1] + square(claim_.cumulants[0]));
    const double start = std::isfinite(size) && size > 0 ? 1 / size : 1;
    double inside = 0, outside = std::copysign(std::min(start, std::abs(end)), end);
    while (std::abs(outside) < std::abs(end) && fits(outside)) {
      inside = outside;
      outside = std::copysign(std::min(4 * std::abs(outside), std::abs(end)), end);
    }
    if (std::isinf(outside)) return inside;
    for (int halving = 0; halving < 200 && std::abs(outside - inside) > 1e-13 * std::abs(outside); ++halving) {
      const double middle = (inside + outside) / 2;
      (fits(middle) ? inside : outside) = middle;
    }
    return inside;
  }

  ClaimCount count_;
  Nested severity_;
  Facts claim_, facts_;
};

}  // namespace

tt_plugin compound() { return plugin<Compound>(); }

}  // namespace tailtrain::builtin
