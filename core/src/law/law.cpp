#include "law/law.hpp"

#include "base/numbers.hpp"
#include "law/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

/// What the support and the mean alone decide.
std::optional<Estimate> settled_by_outline(const Outline& law, Question question, double x) {
  // A point that misses an atom at the edge by rounding alone is at it.
  const double slop = law.atom_mass > 0 && std::isfinite(x) ? 8 * epsilon * std::abs(x) : 0;
  const bool below = x + slop < law.lower || x == -infinity || (x == law.lower && law.atom_mass == 0);
  const bool above = x + slop >= law.upper;
  const Estimate mean = law.cumulants[0];
  const auto from_mean = [&](double sign) {
    const double value = std::max(0.0, sign * (mean.value - x));
    return Estimate{value, std::isfinite(value) ? mean.error + epsilon * value : 0};
  };
  switch (question) {
    case Question::cdf:
    case Question::sf:
      if (below || above) return Estimate{above == (question == Question::cdf) ? 1.0 : 0.0};
      break;
    case Question::log_cdf:
    case Question::log_sf:
      if (below || above) return Estimate{above == (question == Question::log_cdf) ? 0.0 : -infinity};
      break;
    case Question::pmf:
      if (law.atom_mass == 0 || below || x - slop > law.upper || std::isinf(x)) return Estimate{};
      if (law.lattice && law.lattice.position(x) != std::floor(law.lattice.position(x))) return Estimate{};
      if (law.lower == law.upper) return Estimate{1};
      break;
    case Question::pdf:
      if (law.discrete() || x < law.lower || x > law.upper || std::isinf(x)) return Estimate{};
      break;
    case Question::excess:
      if (above) return Estimate{};
      if (std::isnan(mean.value) || mean.value == infinity) return Estimate{infinity};
      if (below) return from_mean(1);
      break;
    case Question::deficit:
      if (x <= law.lower) return Estimate{};
      if (std::isnan(mean.value) || mean.value == -infinity) return Estimate{infinity};
      if (above) return from_mean(-1);
      break;
    default:
      break;
  }
  return {};
}

Estimate within_range(Estimate answer, double highest) {
  if (std::isnan(answer.value) || std::isnan(answer.error)) return {0, highest};
  answer.value = std::clamp(answer.value, 0.0, highest);
  answer.error = std::min(answer.error, highest);
  return answer;
}

/// Abramowitz and Stegun 26.2.23, good to 5e-4.
double normal_upper_quantile(double probability) {
  const double t = std::sqrt(-2 * std::log(probability));
  return t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
}

}  // namespace

Estimate Law::ask(Question question, double x, Accuracy accuracy) {
  if (std::isnan(x)) throw Error(Fault::bad_input, "a point is NaN; give a number");
  const Outline& law = outline();
  switch (question) {
    case Question::quantile:
    case Question::upper_quantile: {
      if (x < 0 || x > 1) throw Error(Fault::bad_input, "a level must lie in [0, 1]");
      const Tail tail = (question == Question::quantile) == (x <= 0.5) ? Tail::lower : Tail::upper;
      const double probability = std::min(x, 1 - x);
      if (probability == 0 || law.lower == law.upper) {
        const double edge = tail == Tail::lower ? law.lower : law.upper;
        return {edge, std::isfinite(edge) ? 2 * epsilon * std::abs(edge) : 0};
      }
      // No search places a median of 0 to a share of itself. It is 0 unless the law has a gap there.
      if (probability == 0.5 && law.atom_mass == 0 && law.lower == -law.upper && is_even()) {
        const Estimate below = ask(Question::cdf, -even_median_slack * law.spread, {even_median_slack / 64, 0});
        if (below.value + below.error < 0.5) return {};
      }
      // A level such as 0.99 is known to half a unit in its last place, and so are the model's probabilities.
      const double tie = std::min(epsilon * (x + 8 * probability), widest_level_tie * probability);
      return quantile(tail, probability, tie, accuracy);
    }
    case Question::log_cdf:
    case Question::log_sf: {
      if (const auto settled = settled_by_outline(law, question, x)) return *settled;
      const bool lower = question == Question::log_cdf;
      Estimate answer = log_tail(lower ? Tail::lower : Tail::upper, x, accuracy);
      answer.value = std::min(answer.value, 0.0);
      if (accuracy.met_by(answer) || answer.value < -numbers::ln2) return answer;
      // Near 0 the log is the other tail, which holds the digits.
      const Estimate rest =
          ask(lower ? Question::sf : Question::cdf, x, {accuracy.relative / 2, accuracy.absolute / 2});
      const double value = std::log1p(-rest.value);
      const double error = rest.error / std::max(1 - rest.value - rest.error, 0.0) - epsilon * value;
      return error < answer.error ? Estimate{value, error} : answer;
    }
    default: {
      if (const auto settled = settled_by_outline(law, question, x)) return *settled;
      const bool probability = question == Question::cdf || question == Question::sf || question == Question::pmf;
      return within_range(evaluate(question, x, accuracy), probability ? 1 : infinity);
    }
  }
}

std::optional<TailRule> Law::tail_rule(double /*x*/, Accuracy /*accuracy*/, int /*refinement*/) { return {}; }

Estimate Law::log_tail(Tail tail, double x, Accuracy accuracy) {
  const double relative = std::min(loosest_tail_for_log, std::max(accuracy.relative, accuracy.absolute) / 2);
  const Estimate plain = ask(tail == Tail::lower ? Question::cdf : Question::sf, x, {relative, 0});
  if (plain.value <= plain.error) return {std::log(plain.value + plain.error), plain.error > 0 ? infinity : 0};
  const double value = std::log(plain.value);
  return {value, -std::log1p(-plain.error / plain.value) - epsilon * value};
}

Estimate Law::first_guess(Tail tail, double probability) {
  const Outline& law = outline();
  const double score = normal_upper_quantile(probability);
  return {law.centre + (tail == Tail::upper ? score : -score) * law.spread, law.spread / 2};
}

}  // namespace tailtrain
