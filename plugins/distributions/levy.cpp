#include "support/sampling.hpp"
#include "tails/continuous.hpp"

namespace tailtrain::builtin {
namespace {

class Levy final : public ScaledLaw {
 public:
  static constexpr About about{"levy", "location + scale / Z^2 for a standard normal Z; its mean is infinite."};
  static constexpr std::array parameters{Parameter::number("scale", "The scale.").above(0),
                                         Parameter::number("location", "The least value.").fallback(0)};

  explicit Levy(const Arguments& arguments) {
    place({.cumulants = {infinity, infinity, infinity, infinity}, .lower = 0, .strip_lower = -infinity},
          arguments.number("location"), unit_of(arguments, "scale"));
  }

 private:
  [[nodiscard]] Complex standard_cgf(Complex z) const override { return -std::sqrt(-2.0 * z); }

  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const override {
    const Wide r = 1 / std::sqrt(2 * s);
    if (r < 0.5L) return {upper ? std::log(std::erf(r)) : std::log1p(-std::erf(r))};
    const Wide log_cdf = std::log(wide_erfcx(r)) - r * r;
    return upper ? Rounded{log_complement(log_cdf), r * r * std::exp(log_cdf)} : Rounded{log_cdf};
  }

  [[nodiscard]] Rounded log_density(Wide s) const override {
    return {s == 0 ? -infinity : -(1 / s + 3 * std::log(s) + std::log(2 * std::numbers::pi_v<Wide>)) / 2};
  }

  [[nodiscard]] Rounded partial_mean(Wide s, bool /*upper*/) const override {
    const Wide r = 1 / std::sqrt(2 * s);
    return difference((s + 1) * std::erfc(r), std::exp(-r * r) * std::numbers::inv_sqrtpi_v<Wide> / r);
  }

  [[nodiscard]] double draw(Random& random) const override { return 1 / square(draw_normal(random)); }
  [[nodiscard]] double draw_sum(Random& random, double copies) const override { return square(copies) * draw(random); }
};

}  // namespace

tt_plugin levy() { return plugin<Levy>(); }

}  // namespace tailtrain::builtin
