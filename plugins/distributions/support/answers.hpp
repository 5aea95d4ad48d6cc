/// Closed forms, with errors that cover the rounding of their arguments too.
#pragma once

#include <optional>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {

inline constexpr double underflow_error = 4 * std::numeric_limits<double>::denorm_min();

/// A value with a relative error, and room for underflow.
inline Estimate within(double value, double relative) {
  return {value, (value == 0 || std::isinf(value) ? 0 : std::abs(value) * relative) + underflow_error};
}

/// a x + b y, for a sum that is known not to be negative.
inline Estimate combine(double a, Estimate x, double b, Estimate y) {
  const double rounding = 2 * epsilon * (std::abs(a * x.value) + std::abs(b * y.value));
  const double underflow = x.error + y.error > 0 ? underflow_error : 0;
  return {std::max(0.0, a * x.value + b * y.value),
          std::abs(a) * x.error + std::abs(b) * y.error + rounding + underflow};
}

/// The log of a probability, taken from its complement where that is the smaller.
inline Estimate log_probability(Estimate p, Estimate complement) {
  const bool direct = p.value <= complement.value;
  const double value = direct ? std::log(p.value) : std::log1p(-complement.value);
  return {value, (direct ? p : complement).error / p.value + epsilon * std::abs(value)};
}

/// The answers at an x below the whole support or, if `above`, at or above it.
inline std::optional<Estimate> answer_outside(Question question, double x, bool above, double mean) {
  const double gap = std::abs(x - mean);
  const Estimate distance{gap, std::isinf(gap) ? 0 : epsilon * (gap + std::abs(mean))};
  switch (question) {
    case Question::cdf:
      return Estimate{above ? 1.0 : 0.0};
    case Question::sf:
      return Estimate{above ? 0.0 : 1.0};
    case Question::log_cdf:
      return Estimate{above ? 0.0 : -infinity};
    case Question::log_sf:
      return Estimate{above ? -infinity : 0.0};
    case Question::excess:
      return above ? Estimate{} : distance;
    case Question::deficit:
      return above ? distance : Estimate{};
    case Question::pmf:
    case Question::pdf:
      return Estimate{};
    default:
      return {};
  }
}

/// Turns an answer about X / scale into one about X.
inline std::optional<Estimate> in_units(Question question, std::optional<Estimate> answer, double scale) {
  const bool is_amount = question == Question::excess || question == Question::deficit;
  if (!answer || (!is_amount && question != Question::pdf)) return answer;
  const double factor = is_amount ? scale : 1 / scale;
  const Estimate scaled = within(answer->value * factor, 2 * epsilon);
  return Estimate{scaled.value, scaled.error + answer->error * factor};
}

/// About the standard normal law at a finite t, which may itself be off by `t_error`.
std::optional<Estimate> standard_normal_answer(Question question, double t, double t_error);

/// About the gamma law of scale 1 at x > 0, which may be off by an ulp. Nothing where the series would take too long.
std::optional<Estimate> standard_gamma_answer(Question question, double shape, double x);

}  // namespace tailtrain::builtin
