#include "nesting/blend.hpp"

#include "nesting/parts.hpp"

namespace tailtrain::builtin {

std::array<double, 4> blended_cumulants(std::span<const MixturePart> parts) {
  std::array<double, 4> result{}, diverging{};
  std::size_t finite = 4;
  for (const MixturePart& part : parts) {
    result[0] += part.share * part.facts.cumulants[0];
    finite = std::min(finite, finite_cumulants(part.facts));
  }
  for (const MixturePart& part : parts) {
    const auto& k = part.facts.cumulants;
    // The part's moments about the mixture's mean.
    const double d = k[0] - result[0];
    result[1] += part.share * (k[1] + d * d);
    result[2] += part.share * (k[2] + d * (3 * k[1] + d * d));
    result[3] += part.share * (k[3] + 3 * k[1] * k[1] + d * (4 * k[2] + d * (6 * k[1] + d * d)));
    for (std::size_t i = 0; i < 4; ++i) {
      // An even moment diverges whatever the other parts do; an odd one needs them all to be known.
      if (std::isinf(k[i]) || (i % 2 == 0 && std::isnan(k[i]))) diverging[i] += k[i];
    }
  }
  result[3] -= 3 * square(result[1]);
  for (std::size_t i = 0; i < 4; ++i) {
    if (diverging[i] != 0) result[i] = diverging[i];
  }
  guard_overflow(result, finite, "list of distributions");
  return result;
}

Complex blended_cgf(std::span<const MixturePart> parts, const Complex* k, std::size_t stride) {
  double top = -infinity;
  for (std::size_t j = 0; j < parts.size(); ++j) top = std::max(top, k[j * stride].real());
  if (std::isinf(top)) return top;
  if (top > -1 && top < largest_exponent) {
    Complex change = 0;
    for (std::size_t j = 0; j < parts.size(); ++j) change += parts[j].share * complex_expm1(k[j * stride]);
    if (abs_squared(change) < 0.25) return complex_log1p(change);
  }
  Complex sum = 0;
  for (std::size_t j = 0; j < parts.size(); ++j) sum += parts[j].share * complex_exp(k[j * stride] - top);
  return top + complex_log(sum);
}

std::optional<Estimate> blended_answer(std::span<const MixturePart> parts, Question question, double x) {
  if (question == Question::quantile || question == Question::upper_quantile) return {};
  std::vector<Estimate> answers;
  for (const MixturePart& part : parts) {
    const auto answer = part.law.closed_form(question, x);
    if (!answer) return {};
    answers.push_back(*answer);
  }
  const double rounding = epsilon * static_cast<double>(parts.size() + 1);
  Estimate total;
  if (question == Question::log_cdf || question == Question::log_sf) {
    std::vector<Complex> logs;
    logs.reserve(answers.size());
    for (const Estimate& answer : answers) logs.emplace_back(answer.value);
    total.value = blended_cgf(parts, logs.data(), 1).real();
    if (std::isinf(total.value)) return total;
    for (std::size_t j = 0; j < parts.size(); ++j) {
      total.error += times(std::exp(std::log(parts[j].share) + answers[j].value - total.value), answers[j].error);
    }
  } else {
    for (std::size_t j = 0; j < parts.size(); ++j) {
      total.value += parts[j].share * answers[j].value;
      total.error += parts[j].share * answers[j].error;
    }
    if (question == Question::cdf || question == Question::sf) total.value = std::min(total.value, 1.0);
  }
  if (std::isfinite(total.value)) total.error += rounding * std::abs(total.value);
  return total;
}

}  // namespace tailtrain::builtin
