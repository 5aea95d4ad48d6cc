#include <tailtrain/plugin.hpp>

#include "support/answers.hpp"
#include "support/gamma_law.hpp"
#include "support/sampling.hpp"
#include "tails/noncentral_gamma.hpp"

namespace tailtrain::builtin {
namespace {

/// A gamma law of scale 2, whose shape is df / 2 plus a Poisson count of mean noncentrality / 2.
class ChiSquared final : public GammaLaw {
 public:
  static constexpr About about{"chi-squared", "A sum of squares of normal variables of variance 1."};
  static constexpr std::array parameters{
      Parameter::number("df", "Degrees of freedom; need not be whole.").at_least(0),
      Parameter::number("noncentrality", "The sum of the squares of their means.").at_least(0).fallback(0)};
  using Block = SeriesBlock<ChiSquared>;

  explicit ChiSquared(const Arguments& arguments)
      : GammaLaw(arguments.number("df") / 2, 2), rate_(arguments.number("noncentrality") / 2) {
    require_finite_moments(facts());
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    GammaLaw::cgf(z, out);
    if (rate_ == 0) return;
    for (std::size_t i = 0; i < z.size(); ++i) out[i] += rate_ * (z[i] / (0.5 - z[i]));
  }

  [[nodiscard]] Facts facts() const override {
    if (rate_ == 0) return GammaLaw::facts();
    const double a = shape();
    return {.cumulants = {2 * (a + rate_), 4 * (a + 2 * rate_), 16 * (a + 3 * rate_), 96 * (a + 4 * rate_)},
            .lower = 0,
            .strip_lower = -infinity,
            .strip_upper = 0.5,
            .atom_mass = a == 0 ? std::exp(-rate_) : 0,
            .cost = 60};
  }

  [[nodiscard]] bool atomic_cgf(std::span<const Complex> /*z*/, std::span<Complex> out) const override {
    std::fill(out.begin(), out.end(), shape() == 0 ? -rate_ : -infinity);
    return true;
  }

  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    const std::optional<double> central = GammaLaw::log_envelope(theta, omega);
    if (rate_ == 0 || omega == 0) return central;
    return central.value_or(0) - rate_ / (1 - 2 * theta) / (1 + square((0.5 - theta) / omega));
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    if (rate_ == 0) return GammaLaw::closed_form(question, x);
    if (x < 0 || std::isinf(x)) return answer_outside(question, x, x > 0, 2 * (shape() + rate_));
    if (question == Question::cdf || question == Question::sf)
      return noncentral_gamma_tail(shape(), rate_, x / 2, question == Question::sf);
    if (question != Question::log_cdf && question != Question::log_sf) return mix(question, x);
    const bool upper = question == Question::log_sf;
    const auto own = noncentral_gamma_tail(shape(), rate_, x / 2, upper);
    const auto other = noncentral_gamma_tail(shape(), rate_, x / 2, !upper);
    if (x == 0 && !upper && shape() > 0) return Estimate{-infinity};
    // Inversion does better where the tail underflows.
    if (!own || !other || !std::isnormal(epsilon * own->value)) return {};
    return log_probability(*own, *other);
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) {
      return 2 * draw_gamma(random, n * shape() + (rate_ > 0 ? draw_poisson(random, n * rate_) : 0));
    });
    return true;
  }

  [[nodiscard]] std::optional<SeriesRow> series_row() const {
    return rate_ == 0 ? GammaLaw::series_row() : std::nullopt;
  }

 private:
  /// The Poisson mixture of central answers. Nothing if it is long or underflows: inversion does better there.
  [[nodiscard]] std::optional<Estimate> mix(Question question, double x) const {
    constexpr int most_terms = 1000;
    if (2 * rate_ > most_terms) return {};
    Estimate sum;
    for (int k = 0; k < most_terms; ++k) {
      const auto term = GammaLaw(shape() + k, 2).closed_form(question, x);
      if (!term || std::isinf(term->value)) return term;
      const double log_mass = log_poisson_mass(k, rate_);
      const double mass = std::exp(log_mass);
      const double rounding = 4 * epsilon * (16 + std::abs(log_mass) + k) * term->value;
      sum = {sum.value + mass * term->value, sum.error + mass * (term->error + rounding) + epsilon * sum.value};
      if (x == 0 && question != Question::excess && k > 0) return sum;
      if (question == Question::pmf) return sum;
      // From twice the mean on the masses at least halve, and no later answer is above x or its own mean.
      const double rest = mass * (1 + x + 2 * (shape() + k + 2));
      if (k < 2 * rate_ || rest > epsilon * sum.value) continue;
      if (!std::isnormal(epsilon * sum.value)) return {};
      return Estimate{sum.value, sum.error + rest};
    }
    return {};
  }

  double rate_;
};

}  // namespace

tt_plugin chi_squared() { return plugin<ChiSquared>(); }

}  // namespace tailtrain::builtin
