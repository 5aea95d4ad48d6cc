#include "blocks/lazy.hpp"
#include "tails/continuous.hpp"
#include "tails/trapezoid.hpp"

namespace tailtrain::builtin {
namespace {

class Weibull final : public ScaledLaw {
 public:
  static constexpr About about{"weibull", "P(X > x) = exp(-(x / scale)^shape)."};
  static constexpr std::array parameters{Parameter::number("shape", "Under 1 the tail is heavy.").above(0),
                                         Parameter::number("scale", "The scale.").above(0).fallback(1)};

  explicit Weibull(const Arguments& arguments) : k_(number_within(arguments, "shape", 0.02, 200)) {
    // The tilt that moves the mode out to a tail of exp(-farthest). The transform exists beyond it, but is of no use.
    constexpr double farthest = 1e4;
    place({.cumulants = cumulants(),
           .lower = 0,
           .strip_lower = -infinity,
           .strip_upper = k_ < 1 ? 0 : k_ * std::pow(farthest, 1 - 1 / k_),
           .noise = 8e-15,
           .bias = k_ > 1 ? 4e-15 : 0,
           .cost = 2000},
          0, unit_of(arguments, "scale"), 64 * (1 + k_ + 1 / k_));
  }

 private:
  static constexpr int most_series_terms = 48;
  static constexpr double most_cancellation = 4, near_series_reach = 4, most_far_loss = 1e30;

  [[nodiscard]] Wide log_moment(int order) const {
    const Wide power = static_cast<Wide>(order) / k_;
    return power <= 0.5L ? power * log_gamma_slope(power) : wide_log_gamma(1 + power);
  }

  [[nodiscard]] std::array<double, 4> cumulants() const {
    // E (S / mean)^n - 1
    const auto relative = [&](int n) { return std::expm1(log_moment(n) - n * log_moment(1)); };
    const Wide mean = std::exp(log_moment(1)), r2 = relative(2), r3 = relative(3), r4 = relative(4);
    const auto held = [](Wide value) { return value < 1e308 ? static_cast<double>(value) : unknown; };
    return {held(mean), held(r2 * mean * mean), held((r3 - 3 * r2) * std::pow(mean, 3)),
            held((r4 - 4 * r3 + 6 * r2 - 3 * r2 * r2) * std::pow(mean, 4))};
  }

  /// Near the mode in u of p u - linear e^u - power e^(k u).
  [[nodiscard]] double rough_mode(double p, double linear, double power) const {
    const double alone = std::log(p / (k_ * power)) / k_;
    if (linear >= 0) return std::min(alone, std::log(p / linear));
    return std::max(alone, std::log(-linear / (k_ * power)) / (k_ - 1));
  }

  /// The directions of x, from the first to the second, in which exp(z x - x^k) decays without first growing much.
  [[nodiscard]] std::array<double, 2> wedge(Complex z) const {
    if (z.real() > 0) {
      const double curvature = k_ * (k_ + (k_ - 1) * std::exp(k_ * rough_mode(k_, -z.real(), 1)));
      return {0, std::min(1.2 / k_, 2.4 / std::sqrt(curvature))};
    }
    const double steepest = std::atan2(z.imag(), -z.real()), own = pi / (2 * k_);
    const double from = k_ > 2 ? 0 : std::max(steepest - pi / 2, -own), to = std::min(steepest + pi / 2, own);
    const double margin = 0.07 * (to - from);
    return {from + margin, to - margin};
  }

  /// log of the integral of exp(z x - x^k) x^(p - 1), or of its modulus, along the middle of the wedge. The rule is
  /// the trapezoid in log x, whose steps grow double exponentially below the last feature.
  [[nodiscard]] Complex log_ray_integral(Complex z, double p, bool modulus) const {
    const auto [from, to] = wedge(z);
    const double phi = (from + to) / 2, unit = 1 / std::max(k_, 1.0), step = trapezoid_step((to - from) / 2) / unit;
    const Complex turned = z * cis(phi), power = cis(k_ * phi);
    const double last_feature = std::min(0.0, -std::log(std::abs(z)));
    const double start = std::max(last_feature, rough_mode(p, -turned.real(), power.real()));
    const double squeeze = std::exp((last_feature - start) / unit - 1.5);
    const Complex first = turned * std::exp(start), second = power * std::exp(k_ * start);
    const double level = first.real() - second.real();
    const Complex sum = sum_outwards([&](int j) -> RuleTerm {
      const double pull = squeeze == 0 ? 0 : squeeze * std::exp(-j * step), u = unit * (j * step - pull);
      const Complex exponent = p * u + first * std::exp(u) - second * std::exp(k_ * u);
      const double size = (1 + pull) * std::exp(exponent.real() - level);
      return {modulus ? size : size * cis(exponent.imag()), size};
    });
    return Complex(p * start + level, p * phi) + complex_log(sum * (step * unit));
  }

  /// Gamma(1 + n power) / n!, from n = 1 on.
  static std::vector<double> gamma_ratios(Wide power) {
    std::vector<double> ratios;
    for (int n = 1; n <= most_series_terms; ++n) {
      const Wide log = wide_log_gamma(1 + n * power) - wide_log_gamma(1 + n);
      if (log < largest_exponent) ratios.push_back(static_cast<double>(std::exp(log)));
    }
    return ratios;
  }

  /// The sum of factors[n] w^n, if it cancels little, and its remainder falls below rounding. That is at most
  /// loss^(n + 1) times term n.
  static std::optional<Complex> short_sum(std::span<const double> factors, Complex w, double loss) {
    const double modulus = std::sqrt(abs_squared(w));
    double power = 1, lost_power = loss, size = 0;
    for (std::size_t used = 0; used < factors.size(); ++used, power *= modulus, lost_power *= modulus * loss) {
      if ((size += factors[used] * power) > most_cancellation * factors[0]) return {};
      if (!(factors[used] * lost_power < epsilon / 64 * factors[0])) continue;
      Complex sum = 0;
      while (used-- > 0) sum = sum * w + factors[used];
      return square(size) <= square(most_cancellation) * abs_squared(sum) ? std::optional(sum) : std::nullopt;
    }
    return {};
  }

  /// By the moments. For Re z <= 0 the remainder is within the next term, and above shape 1 the series converges.
  [[nodiscard]] std::optional<Complex> near_series(Complex z) const {
    const auto sum = short_sum(near_.get([&] { return gamma_ratios(1 / static_cast<Wide>(k_)); }), z, 1);
    if (!sum || abs_squared(1.0 + z * *sum) < 0.25) return {};
    return complex_log1p(z * *sum);
  }

  /// Watson's lemma, in powers of (-z)^-k. On a ray within pi / 2k of the axis the remainder is within the next term,
  /// with the rate at which exp(z x) decays there in place of |z|.
  [[nodiscard]] std::optional<Complex> far_series(Complex z) const {
    const Complex log = complex_log(-z);
    const double missed = std::max(std::abs(log.imag()) - pi / (2 * std::max(k_, 1.0)), 0.0);
    if (missed >= pi / 2) return {};
    const double loss = std::pow(std::cos(missed), -k_);
    if (loss > most_far_loss) return {};
    const auto sum = short_sum(far_.get([&] { return gamma_ratios(k_); }), -complex_exp(-k_ * log), loss);
    return sum ? std::optional(complex_log(*sum) - k_ * log) : std::nullopt;
  }

  [[nodiscard]] Complex standard_cgf(Complex z) const override {
    if (k_ == 1) return -complex_log1p(-z);
    if (const auto by_series = abs_squared(z) < near_series_reach ? near_series(z) : std::nullopt) return *by_series;
    if (const auto by_series = abs_squared(z) >= 1 ? far_series(z) : std::nullopt) return *by_series;
    // CF - 1 is z times the transform of the survival function.
    if (abs_squared(z) < 1) return complex_log1p(z * complex_exp(log_ray_integral(z, 1, false)));
    return std::log(k_) + log_ray_integral(z, k_, false);
  }

  /// Up to shape 1 the law is a mixture of exponentials. Above it, the modulus on a fixed ray falls as Im z grows.
  [[nodiscard]] double log_bound(Complex z) const override {
    return k_ <= 1 ? standard_cgf(z).real() : std::log(1.01 * k_) + log_ray_integral(z, k_, true).real();
  }

  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const override {
    const Wide hazard = std::pow(s, static_cast<Wide>(k_));
    if (upper) return {-hazard};
    if (hazard < wide_epsilon) return {k_ * std::log(s)};
    return {log_complement(-hazard), std::isinf(hazard) ? 0 : hazard * std::exp(-hazard)};
  }

  [[nodiscard]] Rounded log_density(Wide s) const override {
    const Wide k = k_;
    return {std::log(k) + (k == 1 ? 0 : (k - 1) * std::log(s)) - std::pow(s, k)};
  }

  [[nodiscard]] Rounded partial_mean(Wide s, bool upper) const override {
    const Wide k = k_, hazard = std::pow(s, k), mean = std::exp(log_moment(1));
    if (upper) return difference(mean * wide_gamma_tail(1 / k, hazard, true), hazard == 0 ? s : 0);
    return difference(-s * std::expm1(-hazard), mean * wide_gamma_tail(1 + 1 / k, hazard, false));
  }

  [[nodiscard]] double draw(Random& random) const override { return std::pow(-std::log(random.uniform()), 1 / k_); }

  double k_;
  Lazy<std::vector<double>> near_, far_;
};

}  // namespace

tt_plugin weibull() { return plugin<Weibull>(); }

}  // namespace tailtrain::builtin
