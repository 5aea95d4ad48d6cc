#include "support/sampling.hpp"
#include "tails/continuous.hpp"

namespace tailtrain::builtin {
namespace {

/// The standard variable has mean 1 and variance 1 / phi, where phi = shape / mean.
class InverseGaussian final : public ScaledLaw {
 public:
  static constexpr About about{"inverse-gaussian", "Wald's law, with variance mean^3 / shape."};
  static constexpr std::array parameters{Parameter::number("mean", "The mean.").above(0),
                                         Parameter::number("shape", "Often written lambda.").above(0)};

  explicit InverseGaussian(const Arguments& arguments) {
    const double mean = unit_of(arguments, "mean");
    phi_ = number_within(arguments, "shape", 1e-12 * mean, 1e12 * mean) / static_cast<Wide>(mean);
    variance_ = static_cast<double>(1 / phi_);
    place({.cumulants = {1, variance_, 3 * square(variance_), 15 * square(variance_) * variance_},
           .lower = 0,
           .strip_lower = -infinity,
           .strip_upper = 0.5 / variance_},
          0, mean, 64 + 64 / std::sqrt(variance_));
  }

 private:
  /// P(S > s) = Phi(-a) - reflected, and P(S <= s) = Phi(a) + reflected. Both terms are kept over exp(level).
  struct Terms {
    Wide level, direct, reflected;
  };

  /// For the tail on the far side of s from the mean.
  [[nodiscard]] Terms terms(Wide s) const {
    const Wide root = std::sqrt(phi_ / (2 * s)), a = std::abs(s - 1) * root;
    return {-a * a, wide_erfcx(a) / 2, wide_erfcx((s + 1) * root) / 2};
  }

  /// phi (1 - sqrt(1 - 2 z / phi)), without the cancellation.
  [[nodiscard]] Complex standard_cgf(Complex z) const override {
    return 2.0 * z / (1.0 + std::sqrt(1.0 - 2 * variance_ * z));
  }

  [[nodiscard]] Rounded log_tail(Wide s, bool upper) const override {
    const Terms t = terms(s);
    const Rounded sum = difference(t.direct, s > 1 ? t.reflected : -t.reflected);
    const Wide kept = std::max(sum.value, wide_epsilon * sum.size), log = t.level + std::log(kept);
    const Wide loss = sum.size / kept;
    if (upper == (s > 1)) return {log, loss};
    return {log_complement(log), (loss - log) / std::expm1(-log)};
  }

  [[nodiscard]] Rounded log_density(Wide s) const override {
    if (s == 0) return {-infinity};
    return {(std::log(phi_ / (2 * std::numbers::pi_v<Wide>)) - 3 * std::log(s) - phi_ * (s - 1) * (s - 1) / s) / 2};
  }

  [[nodiscard]] Rounded partial_mean(Wide s, bool upper) const override {
    const Terms t = terms(s);
    const Wide factor = std::exp(t.level), distance = std::abs(s - 1);
    const Rounded outer = difference(factor * (1 + s) * t.reflected, factor * distance * t.direct);
    return upper == (s > 1) ? outer : Rounded{outer.value + distance, outer.size + distance};
  }

  [[nodiscard]] double draw(Random& random) const override { return draw_sum(random, 1); }

  /// Michael, Schucany and Haas (1976). The mean of n copies has n times the phi.
  [[nodiscard]] double draw_sum(Random& random, double copies) const override {
    const double w = square(draw_normal(random)) * variance_ / (2 * copies), larger = 1 + w + std::sqrt(w * (2 + w));
    return copies * (random.uniform() * (1 + larger) <= larger ? 1 / larger : larger);
  }

  Wide phi_;
  double variance_;
};

}  // namespace

tt_plugin inverse_gaussian() { return plugin<InverseGaussian>(); }

}  // namespace tailtrain::builtin
