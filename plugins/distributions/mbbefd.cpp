#include <tailtrain/sdk/cdf_law.hpp>

#include "nesting/fitted_law.hpp"
#include "support/answers.hpp"
#include "tails/checks.hpp"

namespace tailtrain::builtin {
namespace {

/// expm1(x) / x
double relative_growth(double x) { return x == 0 ? 1 : std::expm1(x) / x; }

/// Bernegger's law (ASTIN Bulletin 27, 1997). With r = -log b, the odds of a loss under x < 1 are
/// (g - 1) expm1(r x) / expm1(r). In that form b = 1, g = 1 and b g = 1 are no special cases.
class MbbefdCdf final : public CdfLaw {
 public:
  /// `odds` is g - 1.
  MbbefdCdf(double rate, double odds)
      : rate_(rate),
        odds_(odds),
        slope_(odds / relative_growth(rate)),
        rounding_(epsilon * (8 + 2 * std::abs(rate) + 2 * std::log1p(odds))) {}

  [[nodiscard]] double cdf(double x) const override { return x >= 1 ? 1 : 1 / (1 + 1 / odds_at(x)); }
  [[nodiscard]] std::optional<double> sf(double x) const override { return x >= 1 ? 0 : 1 / (1 + odds_at(x)); }
  [[nodiscard]] std::optional<double> pdf(double x) const override {
    return slope_ * std::exp(rate_ * x) / square(1 + odds_at(x));
  }
  [[nodiscard]] std::optional<double> quantile(double p) const override {
    const double odds = p / (1 - p);
    if (odds >= odds_) return 1;
    const double linear = odds / slope_;
    return std::min(rate_ == 0 ? linear : std::log1p(std::max(rate_ * linear, -1.0)) / rate_, 1.0);
  }

  [[nodiscard]] CdfFacts facts() const override {
    return {.lower = odds_ > 0 ? 0.0 : 1.0,
            .upper = 1,
            .cumulants = {excess(0), unknown, unknown, unknown},
            .absolute_error = 0,
            .relative_error = rounding_,
            .breakpoints_are_complete = 1};
  }
  [[nodiscard]] std::vector<double> breakpoints() const override { return {1}; }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    if (question == Question::pmf) return x == 1 ? within(1 / (1 + odds_), rounding_) : Estimate{};
    if (question == Question::excess) return within(excess(x), 4 * rounding_);
    return CdfLaw::closed_form(question, x);
  }

 private:
  [[nodiscard]] double odds_at(double x) const { return slope_ * x * relative_growth(rate_ * x); }

  /// The integral of sf from x to 1.
  [[nodiscard]] double excess(double x) const {
    const double rest = 1 - x, odds = odds_at(x);
    const double fall = std::log1p(odds_) - std::log1p(odds) - rate_ * rest;
    return rest * relative_growth(-rate_ * rest) / relative_growth(fall) / (1 + odds);
  }

  double rate_, odds_, slope_, rounding_;
};

struct Mbbefd final : FittedLaw {
  static constexpr About about{"mbbefd",
                               "A loss as a share of the sum insured, from an exposure curve; 1 is a total loss."};
  static constexpr std::array parameters{
      Parameter::number("c", "The Swiss Re curve: 1.5, 2, 3 and 4 are Y1 to Y4, and 5 is Lloyd's. Or give b and g.")
          .at_least(0)
          .optional(),
      Parameter::number("b", "The shape of the curve.").at_least(0).optional(),
      Parameter::number("g", "One loss in g is total.").at_least(1).optional()};

  explicit Mbbefd(const Arguments& arguments) : FittedLaw(curve_of(arguments)) {}

  static std::shared_ptr<const CdfLaw> curve_of(const Arguments& arguments) {
    const bool by_c = arguments.has("c"), has_b = arguments.has("b"), has_g = arguments.has("g");
    if (by_c ? has_b || has_g : !has_b || !has_g) {
      throw Error(Fault::bad_input, by_c
                                        ? "c fixes both b and g. Give either c, or b and g."
                                        : "mbbefd needs c, or both b and g. The Swiss Re curves have c from 1.5 to 5.");
    }
    if (by_c) {
      const double c = number_within(arguments, "c", 0, 25, " The Swiss Re curves have c from 1.5 to 5.");
      return std::make_shared<MbbefdCdf>(0.15 * c * (1 + c) - 3.1, std::expm1(c * (0.78 + 0.12 * c)));
    }
    // At b = 0, as at g = 1, every loss is total.
    if (arguments.number("b") == 0) return std::make_shared<MbbefdCdf>(0, 0);
    return std::make_shared<MbbefdCdf>(-std::log(number_within(arguments, "b", 1e-60, 1e60)),
                                       number_within(arguments, "g", 1, 1e50) - 1);
  }
};

}  // namespace

tt_plugin mbbefd() { return plugin<Mbbefd>(); }

}  // namespace tailtrain::builtin
