#include "support/answers.hpp"

namespace tailtrain::builtin {
namespace {

constexpr double log_root_two_pi = 0.91893853320467274;
/// From here on, 60 levels of Laplace's continued fraction are exact to rounding.
constexpr double continued_fraction_from = 3;

/// E[N - t | N > t] for a large t. The hazard is t plus this.
double normal_mean_excess(double t) {
  double rest = 0;
  for (int level = 60; level >= 1; --level) rest = level / (t + rest);
  return rest;
}

/// Each function below changes by a factor of at most 1 + (|t| + 2) dt.
double normal_slack(double t, double t_error) {
  return 4 * epsilon + (std::abs(t) + 2) * (t_error + 2 * epsilon * std::abs(t));
}

Estimate normal_density(double t, double t_error) {
  return within(std::exp(-t * t / 2 - log_root_two_pi), normal_slack(t, t_error));
}

Estimate normal_tail(double t, double t_error) {
  const Estimate smaller = within(std::erfc(std::abs(t) / std::numbers::sqrt2) / 2, normal_slack(t, t_error));
  return t >= 0 ? smaller : Estimate{1 - smaller.value, smaller.error + epsilon};
}

Estimate normal_log_tail(double t, double t_error) {
  if (t < continued_fraction_from) return log_probability(normal_tail(t, t_error), normal_tail(-t, t_error));
  const double value = -t * t / 2 - log_root_two_pi - std::log(t + normal_mean_excess(t));
  return {value, normal_slack(t, t_error)};
}

Estimate normal_excess(double t, double t_error) {
  const Estimate tail = normal_tail(t, t_error);
  if (t >= continued_fraction_from) return combine(normal_mean_excess(t), tail, 0, {});
  const Estimate excess = combine(1, normal_density(t, 0), -t, normal_tail(t, 0));
  return {excess.value, excess.error + tail.value * t_error};
}

}  // namespace

std::optional<Estimate> standard_normal_answer(Question question, double t, double t_error) {
  switch (question) {
    case Question::cdf:
      return normal_tail(-t, t_error);
    case Question::sf:
      return normal_tail(t, t_error);
    case Question::log_cdf:
      return normal_log_tail(-t, t_error);
    case Question::log_sf:
      return normal_log_tail(t, t_error);
    case Question::deficit:
      return normal_excess(-t, t_error);
    case Question::excess:
      return normal_excess(t, t_error);
    case Question::pdf:
      return normal_density(t, t_error);
    case Question::pmf:
      return Estimate{};
    default:
      return {};
  }
}

}  // namespace tailtrain::builtin
