#include "support/sampling.hpp"
#include "tails/continuous.hpp"
#include "tails/student_transform.hpp"

namespace tailtrain::builtin {
namespace {

class StudentT final : public ScaledLaw {
 public:
  static constexpr About about{"student-t", "location + scale * T, for Student's T."};
  static constexpr std::array parameters{
      Parameter::number("df", "Degrees of freedom; moments of this order and above do not exist.").above(0),
      Parameter::number("location", "The centre.").fallback(0),
      Parameter::number("scale", "The scale, which is not the standard deviation.").above(0).fallback(1)};

  explicit StudentT(const Arguments& arguments)
      : df_(number_within(arguments, "df", 0.05, 1e9, " For more, use the normal.")),
        a_(df_ / 2),
        transform_(student_transform(df_)) {
    const Wide a = a_, two_pi = 2 * std::numbers::pi_v<Wide>;
    log_peak_ =
        a * std::log1p(0.5L / a) - 0.5L - std::log(two_pi) / 2 + stirling_remainder(a + 0.5L) - stirling_remainder(a);
    const double variance = df_ > 2 ? df_ / (df_ - 2) : infinity;
    place({.cumulants = {df_ > 1 ? 0 : unknown, variance, df_ > 3 ? 0 : unknown,
                         df_ > 4 ? 6 * square(variance) / (df_ - 4) : infinity},
           .noise = 8e-15,
           .cost = 100},
          arguments.number("location"), unit_of(arguments, "scale"), 256 + 4 * df_);
  }

 private:
  [[nodiscard]] Complex standard_cgf(Complex z) const override { return (*transform_)(z.imag()); }

  /// P(S > |s|)
  [[nodiscard]] Wide outer_tail(Wide s) const {
    const Wide total = df_ + s * s;
    // Boost's complement goes through 1 - x for the Cauchy law, which loses a small x.
    if (s * s < std::min<Wide>(df_, 1)) return (1 - wide_beta_tail(0.5L, a_, s * s / total, false)) / 2;
    return (s * s < df_ ? wide_beta_tail(0.5L, a_, s * s / total, true)
                        : wide_beta_tail(a_, 0.5L, df_ / total, false)) /
           2;
  }

  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const override {
    const Wide tail = outer_tail(s);
    if (upper != (s > 0)) return {std::log1p(-tail)};
    if (tail > std::numeric_limits<Wide>::min()) return {std::log(tail), 1};
    // Beyond underflow, by the hypergeometric series in -df / s^2, which this far out falls long before it can grow.
    Wide term = 1, sum = 0;
    for (Wide n = 0; std::abs(term) > wide_epsilon; ++n) {
      sum += term;
      term *= -(n + 0.5L) * df_ / ((a_ + 1 + n) * s * s);
    }
    return {log_density(s).value + std::log(sum * (1 + s * s / df_) / std::abs(s))};
  }

  [[nodiscard]] Rounded log_density(Wide s) const override {
    return {log_peak_ - (a_ + 0.5L) * std::log1p(s * s / df_)};
  }

  [[nodiscard]] Rounded partial_mean(Wide s, bool upper) const override {
    const Wide beyond = upper ? s : -s, tail = beyond > 0 ? outer_tail(s) : 1 - outer_tail(s);
    return difference((df_ + s * s) / (df_ - 1) * std::exp(log_density(s).value), beyond * tail);
  }

  [[nodiscard]] double draw(Random& random) const override {
    const double normal = draw_normal(random);
    return normal * std::sqrt(a_ / std::max(draw_gamma(random, a_), 1e-300));
  }

  double df_, a_;
  std::shared_ptr<const OctaveTable> transform_;
  Wide log_peak_;
};

}  // namespace

tt_plugin student_t() { return plugin<StudentT>(); }

}  // namespace tailtrain::builtin
