#include "tails/burr_cdf.hpp"

#include "support/complex_math.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {
namespace {

/// E X^n = scale^n Gamma(1 + n / power) Gamma(shape - n / power) / Gamma(shape). A cumulant that these give only after
/// much cancelling, as for a narrow law, is left to the survey.
std::array<double, 4> burr_cumulants(Wide power, Wide shape, Wide scale) {
  std::array<Wide, 4> m{};
  const Wide whole = wide_log_gamma(shape);
  Wide unit = 1, rounding = 0;
  std::array<double, 4> cumulants{infinity, infinity, infinity, infinity};
  // As a product of doubles, so that 0.1 times 30 counts as 3.
  for (std::size_t n = 0; n < 4 && static_cast<double>(n + 1) < static_cast<double>(power * shape) * (1 - epsilon);
       ++n) {
    const Wide step = static_cast<Wide>(n + 1) / power, first = wide_log_gamma(1 + step);
    const Wide second = wide_log_gamma(shape - step);
    m.at(n) = (unit *= scale) * std::exp(first + second - whole);
    rounding = std::max(
        rounding, wide_epsilon * (4 + std::abs(first) + std::abs(second) + std::abs(whole) + step / (shape - step)));
    const Wide square = m[0] * m[0];
    const std::array<Wide, 4> plus{m[0], m[1], m[2] + 2 * square * m[0], m[3] + 12 * m[1] * square};
    const std::array<Wide, 4> minus{0, square, 3 * m[1] * m[0],
                                    4 * m[2] * m[0] + 3 * m[1] * m[1] + 6 * square * square};
    const Wide value = plus.at(n) - minus.at(n);
    const bool sharp = rounding * (plus.at(n) + minus.at(n)) <= 8 * epsilon * std::abs(value);
    cumulants.at(n) = sharp || value > std::numeric_limits<double>::max() ? static_cast<double>(value) : unknown;
  }
  return cumulants;
}

}  // namespace

double BurrCdf::log_odds(double x) const {
  const double ratio = x / scale_;
  return power_ * (std::isnormal(ratio) ? std::log(ratio) : std::log(x) - std::log(scale_));
}

double BurrCdf::odds_at(double x) const {
  const double ratio = x / scale_;
  return std::isnormal(ratio) ? std::pow(ratio, power_) : std::exp(log_odds(x));
}

double BurrCdf::hazard(double x, double odds) const {
  // From 1 on, the quicker log loses nothing to log1p.
  return shape_ * (std::isinf(odds) ? log_odds(x) : odds < 1 ? std::log1p(odds) : std::log(1 + odds));
}

std::optional<double> BurrCdf::pdf(double x) const {
  if (x == 0) return power_ < 1 ? infinity : power_ == 1 ? shape_ / scale_ : 0;
  // The hazard rate is shape * power / x times odds / (1 + odds).
  const double odds = odds_at(x), h = hazard(x, odds);
  if (h < 1e-280) return shape_ * power_ * std::exp(log_odds(x) - std::log(x));
  return shape_ * power_ * ((std::isinf(odds) ? 1 : odds / (1 + odds)) / x) * std::exp(-h);
}

std::optional<double> BurrCdf::quantile(double p) const {
  const double log = -std::log1p(-p) / shape_;
  return scale_ * (log < largest_exponent ? std::pow(std::expm1(log), 1 / power_) : std::exp(log / power_));
}

CdfFacts BurrCdf::facts() const {
  return {.lower = 0,
          .tail_index = power_ * shape_,
          .cumulants = burr_cumulants(power_, shape_, scale_),
          .absolute_error = 0,
          // The power multiplies the rounding of x / scale.
          .relative_error = (4 + power_ / 2) * epsilon,
          .breakpoints_are_complete = 1};
}

std::optional<Estimate> BurrCdf::closed_form(Question question, double x) const {
  if (question == Question::log_sf) return Estimate{-hazard(x), unknown};
  if (question != Question::log_cdf) return CdfLaw::closed_form(question, x);
  const double h = hazard(x);
  if (h < 1e-280) return Estimate{std::log(shape_) + log_odds(x), unknown};
  return Estimate{h < 1 ? std::log(-std::expm1(-h)) : std::log1p(-std::exp(-h)), unknown};
}

}  // namespace tailtrain::builtin
