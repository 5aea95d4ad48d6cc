#include "tails/continuous.hpp"
#include "tails/stable_series.hpp"
#include "tails/zolotarev.hpp"

namespace tailtrain::builtin {
namespace {

/// The parametrisation of Samorodnitsky and Taqqu, Nolan's S1 and SciPy's default. For omega > 0,
///   log CF = i location omega - (scale omega)^alpha (1 - i beta tan(pi alpha / 2)),  or at alpha = 1,
///   log CF = i location omega - scale omega (1 + i beta (2 / pi) log omega).
class Stable final : public ScaledLaw {
 public:
  static constexpr About about{"stable",
                               "The stable law in the S1 form, SciPy's default; alpha = 2 has sd scale * sqrt 2."};
  static constexpr std::array parameters{
      Parameter::number("alpha", "The tail index.").above(0).at_most(2),
      Parameter::number("beta", "The skewness; at 1 or -1 only one tail is heavy.").at_least(-1).at_most(1).fallback(0),
      Parameter::number("scale", "The scale.").above(0).fallback(1),
      Parameter::number("location", "The shift, which is the mean when alpha > 1.").fallback(0)};

  explicit Stable(const Arguments& arguments)
      : alpha_(number_within(arguments, "alpha", 0.05, 2)),
        beta_(alpha_ == 2 ? 0 : arguments.number("beta")),
        series_(alpha_) {
    // As alpha nears 1 a skewed law runs off to infinity, and its shape is lost in the rounding of its phase.
    if (alpha_ != 1 && std::abs(alpha_ - 1) < 1e-6 * std::abs(beta_)) {
      throw Error(Fault::bad_input, "alpha is within 1e-6 of 1, where a skewed law in this form drifts away. Use 1.");
    }
    skew_ = alpha_ == 1 ? beta_ * 2 / pi : beta_ / std::tan(pi / 2 * (1 - alpha_));
    const double scale = unit_of(arguments, "scale");
    place(standard_facts(), arguments.number("location") + (alpha_ == 1 ? skew_ * scale * std::log(scale) : 0), scale,
          conditioning);
  }

 private:
  static constexpr double conditioning = 64;

  [[nodiscard]] Facts standard_facts() const {
    if (alpha_ == 2) return {.cumulants = {0, 2, 0, 0}, .strip_lower = -infinity, .strip_upper = infinity};
    const double odd = std::abs(beta_) == 1 ? beta_ * infinity : unknown;
    return {.cumulants = {alpha_ > 1 ? 0 : odd, infinity, odd, infinity},
            .lower = alpha_ < 1 && beta_ == 1 ? 0 : -infinity,
            .upper = alpha_ < 1 && beta_ == -1 ? 0 : infinity,
            .strip_lower = beta_ == 1 ? -infinity : 0,
            .strip_upper = beta_ == -1 ? infinity : 0,
            .noise = 2e-15,
            .cost = 80};
  }

  [[nodiscard]] Complex standard_cgf(Complex z) const override {
    if (alpha_ == 2) return z * z;
    const double size = std::abs(z);
    if (z.real() == 0) {
      return alpha_ == 1 ? -size * Complex(1, skew_ * std::log(size)) : -std::pow(size, alpha_) * Complex(1, -skew_);
    }
    // With one heavy tail, the Laplace transform at s = -beta z.
    const Complex s = -beta_ * z;
    if (alpha_ == 1) return 2 / pi * s * complex_log(s);
    return -std::pow(size, alpha_) / std::sin(pi / 2 * (1 - alpha_)) * cis(alpha_ * std::arg(s));
  }

  /// A logarithm whose error is known outright.
  static Rounded as_rounded(Estimate log) { return {log.value, log.error / (conditioning * wide_epsilon)}; }

  /// Far out, the log of the density at s, of the tail beyond s, or of the mean distance beyond s.
  [[nodiscard]] std::optional<Rounded> far_out(Wide s, StableSeries::Degree degree) const {
    const auto found = series_.log_sum(std::abs(s), s > 0 ? beta_ : -beta_, degree);
    return found ? std::optional(Rounded{*found, StableSeries::most_cancellation}) : std::nullopt;
  }

  /// Whether Zolotarev's integrals are to be taken for -S.
  [[nodiscard]] bool turns(Wide s) const { return alpha_ == 1 ? beta_ < 0 : s < 0; }
  [[nodiscard]] Zolotarev integrals(Wide s) const {
    // No density here is high enough for a smaller distance to matter, except at the end of the support.
    const double nearly_zero = alpha_ < 1 && std::abs(beta_) == 1 ? 0 : 1e-40;
    const auto x = static_cast<double>(std::clamp(turns(s) ? -s : s, -1e300L, 1e300L));
    return {alpha_, turns(s) ? -beta_ : beta_, std::abs(x) < nearly_zero ? 0 : x};
  }
  /// Under this skewness the law is Cauchy's to rounding.
  [[nodiscard]] bool is_cauchy() const { return alpha_ == 1 && std::abs(beta_) < 1e-17; }

  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const override {
    if (const auto far = far_out(s, StableSeries::Degree::tail)) {
      const Wide rest = log_complement(far->value);
      return upper == (s > 0) ? *far : Rounded{rest, std::exp(far->value - rest) * (far->size - far->value)};
    }
    if (is_cauchy()) return {std::log(std::atan2(1.0L, upper ? s : -s) / std::numbers::pi_v<Wide>), 1};
    const Zolotarev at = integrals(s);
    const Estimate tail = at.tail(upper != turns(s));
    if (tail.value < -0.1) return as_rounded(tail);
    const Estimate other = at.tail(upper == turns(s));
    const double rest = std::exp(other.value);
    return as_rounded({std::log1p(-rest), rest == 0 ? 0 : 2 * other.error * rest});
  }

  [[nodiscard]] Rounded log_density(Wide s) const override {
    if (const auto far = far_out(s, StableSeries::Degree::density)) return *far;
    if (is_cauchy()) return {-std::log(std::numbers::pi_v<Wide> * (1 + s * s))};
    if (s == 0 && alpha_ < 1 && std::abs(beta_) == 1) return {-infinity};
    return as_rounded(integrals(s).density());
  }

  [[nodiscard]] Rounded partial_mean(Wide s, bool upper) const override {
    if (alpha_ <= 1) return {};
    const auto far = far_out(s, StableSeries::Degree::excess);
    const Rounded log = far ? *far : as_rounded(integrals(s).excess());
    // The mean is 0, so the two partial means differ by s.
    const Wide outer = std::exp(log.value), value = outer + (upper == (s < 0) ? std::abs(s) : 0);
    return {value, value + (outer > 0 ? outer * log.size : 0)};
  }

  /// Chambers, Mallows and Stuck (1976).
  [[nodiscard]] double draw(Random& random) const override {
    const double angle = pi * (random.uniform() - 0.5), exponential = -std::log(random.uniform());
    if (alpha_ == 1) {
      const double lever = 1 + skew_ * angle;
      return lever * std::tan(angle) - skew_ * std::log(exponential * std::cos(angle) / lever);
    }
    const double turned = alpha_ * angle + std::atan(skew_);
    return std::sin(turned) * std::pow(std::hypot(1, skew_) / std::cos(angle), 1 / alpha_) *
           std::pow(std::abs(std::cos(angle - turned)) / exponential, 1 / alpha_ - 1);
  }

  [[nodiscard]] double draw_sum(Random& random, double copies) const override {
    return std::pow(copies, 1 / alpha_) * draw(random) + (alpha_ == 1 ? skew_ * copies * std::log(copies) : 0);
  }

  double alpha_, beta_;
  StableSeries series_;
  /// beta tan(pi alpha / 2), or 2 beta / pi at alpha = 1.
  double skew_;
};

}  // namespace

tt_plugin stable() { return plugin<Stable>(); }

}  // namespace tailtrain::builtin
