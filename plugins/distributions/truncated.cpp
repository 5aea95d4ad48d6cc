#include <tailtrain/plugin.hpp>

#include "nesting/reshaped_draws.hpp"
#include "reshaping/reshaped_law.hpp"
#include "reshaping/truncated_cdf.hpp"
#include "support/checks.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

class Truncated final : public ReshapedLaw {
 public:
  static constexpr About about{"truncated", "Y given lower < Y <= upper. A mixture of such laws is a splice."};
  static constexpr std::array parameters{
      Parameter::nested("of", "The distribution of Y."),
      Parameter::number("lower", "Only values above this are kept; no bound if left out.")
          .at_least(-infinity)
          .optional(),
      Parameter::number("upper", "Only values up to this are kept; no bound if left out.")
          .at_most(infinity)
          .optional()};

  explicit Truncated(const Arguments& arguments)
      : ReshapedLaw(arguments.nested("of"), {1}),
        lower_(arguments.has("lower") ? arguments.number("lower") : -infinity),
        upper_(arguments.has("upper") ? arguments.number("upper") : infinity) {
    if (lower_ >= upper_) {
      throw Error(Fault::bad_input, "lower is " + number_text(lower_) + " and upper is " + number_text(upper_) +
                                        ", so no value has lower < Y <= upper. Give a lower that is below upper.");
    }
    const Facts claim = of().facts();
    const bool keeps_foot = lower_ == -infinity || (claim.atom_mass == 0 && lower_ == claim.lower) ||
                            lower_ < claim.lower - 4 * epsilon * std::abs(claim.lower);
    if (keeps_foot && upper_ >= claim.upper) {
      become_affine(0, 1);
      return;
    }
    const auto cut = std::make_shared<const TruncatedCdf>(of(), lower_, upper_);
    require_mass(cut->chance(), claim);
    lower_ = cut->lower(), upper_ = cut->upper(), chance_ = cut->chance();
    if (cut->is_discrete()) {
      become_listed(cut->atoms(), std::max(lower_, claim.lower), std::min(upper_, claim.upper));
    } else {
      become_fitted(cut, {.form = Composition::Form::truncated,
                          .parts = {{of().object(), chance_.value}},
                          .lower = lower_,
                          .upper = upper_});
    }
  }

  /// The claim's own bound, plus what is cut off. It wins when that is little.
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    const auto own = ReshapedLaw::log_envelope(theta, omega);
    const Facts claim = of().facts();
    const bool in_strip = theta == 0 || (theta > claim.strip_lower && theta < claim.strip_upper);
    const auto bound = is_fitted() && in_strip && chance_.value > 0.5 ? of().log_envelope(theta, omega) : std::nullopt;
    if (!own || !bound) return own;
    const Complex z = theta;
    Complex tilt;
    cgf({&z, 1}, {&tilt, 1});
    const double whole = of().cgf(z).real(), ratio = std::exp(whole - tilt.real()) / chance_.value;
    const double doubt = facts().bias + facts().noise + claim.bias + claim.noise + chance_.error;
    const double rounding = 16 * doubt * (1 + std::abs(whole) + std::abs(tilt.real()));
    return std::fmin(*own, std::log(ratio * std::exp(*bound) + std::abs(ratio - 1) + rounding));
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    // Below this, inverting the CDF costs less than the draws that are thrown away.
    constexpr double least_accepted = 0.1;
    const auto kept = [&](double y) { return y > lower_ && y <= upper_ ? std::optional(y) : std::nullopt; };
    const bool by_rejection = is_fitted() && chance_.value >= least_accepted;
    return (by_rejection && sum_reshaped_draws(of(), random, copies, out, chance_.value, kept)) ||
           ReshapedLaw::sample(random, copies, out);
  }

 private:
  void require_mass(Estimate chance, const Facts& claim) const {
    // A smaller chance leaves no room above underflow for the tails of what is kept.
    constexpr double least_chance = 1e-250, most_doubt = 1e-3;
    if (chance.value >= least_chance && chance.error <= most_doubt * chance.value) return;
    std::string message = "`of` has no mass with " + number_text(lower_) + " < Y <= " + number_text(upper_);
    if (lower_ >= claim.upper || upper_ <= claim.lower) {
      message += ": it lies in [" + number_text(claim.lower) + ", " + number_text(claim.upper) + "]";
    } else if (chance.value + chance.error > 0 || claim.atom_mass < 1) {
      message += ", or too little to compute with";
    }
    throw Error(Fault::bad_input, message + ". Move lower and upper to where it has some, and check their unit.");
  }

  double lower_, upper_;
  Estimate chance_{1};
};

}  // namespace

tt_plugin truncated() { return plugin<Truncated>(); }

}  // namespace tailtrain::builtin
