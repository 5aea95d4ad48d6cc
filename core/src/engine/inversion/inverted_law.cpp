#include "engine/inversion/inverted_law.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

double usable_step(const Outline& law) {
  const double reach = std::abs(law.centre) + std::abs(law.lattice.origin) + lattice_reach * law.spread;
  return law.discrete() && law.lattice && reach / law.lattice.step < most_lattice_points ? law.lattice.step : 0;
}

Query query_for(Order order, Tail tail, double x, Accuracy accuracy) {
  return {order, tail, x, accuracy.relative, std::log(accuracy.absolute)};
}

}  // namespace

InvertedLaw::InvertedLaw(std::shared_ptr<const Transform> transform, std::shared_ptr<const Pipeline> pipeline,
                         Context& context)
    : transform_(std::move(transform)),
      pipeline_(std::move(pipeline)),
      context_(context),
      step_(usable_step(outline())),
      inverter_({*transform_, *pipeline_, context}, step_) {
  if (outline().spread < least_spread && outline().lower < outline().upper) {
    throw Error(
        Fault::bad_input,
        "the sum is narrower than 1e-200, so its frequencies overflow a double. Give the weights in a smaller unit.");
  }
}

std::optional<TailRule> InvertedLaw::rule_outside_support(double x) const {
  if (x >= outline().lower && x < outline().upper) return {};
  return TailRule{{}, {}, x < outline().lower ? 1.0 : 0.0};
}

std::optional<TailRule> InvertedLaw::tail_rule(double x, Accuracy accuracy, int refinement) {
  if (auto rule = rule_outside_support(x)) return rule;
  return inverter_.rule(query_for(Order::tail, Tail::upper, clear_of_atoms(x), accuracy), refinement);
}

std::optional<TailRule> InvertedLaw::rule_in_use(double x, Accuracy accuracy) {
  if (auto rule = rule_outside_support(x)) return rule;
  return inverter_.rule_in_use(query_for(Order::tail, Tail::upper, clear_of_atoms(x), accuracy));
}

double InvertedLaw::clear_of_atoms(double x) const {
  const Outline& law = outline();
  if (!law.discrete()) return x;
  const double gap = transform_->profile().edge_gap * trusted_gap_share;
  if (x < law.lower + gap) x = law.lower + gap / 2;
  if (x > law.upper - gap) x = law.upper - gap / 2;
  return step_ > 0 ? law.lattice.origin + (std::floor(law.lattice.position(x)) + 0.5) * step_ : x;
}

Estimate InvertedLaw::invert(Order order, Tail tail, double x, Accuracy accuracy) {
  const ScaledEstimate scaled = inverter_.invert(query_for(order, tail, x, accuracy), log_underflow);
  if (!std::isfinite(scaled.error)) return {0, infinity};
  // In two factors, since the scale alone may underflow.
  const double half = std::exp(scaled.log_scale / 2);
  const Estimate answer{scaled.value * half * half,
                        scaled.error * half * half + std::numeric_limits<double>::denorm_min()};
  if (answer.value < underflowing_value && scaled.log_error() < underflowing_log_error) {
    context_.explain_shortfall("it is below the least floating-point number; ask for log-cdf or log-sf");
  }
  return answer;
}

Estimate InvertedLaw::mass_at(double x, Accuracy accuracy) {
  const Outline& law = outline();
  const double gap = transform_->profile().edge_gap * trusted_gap_share;
  const auto at = [x](double edge) { return std::abs(x - edge) <= 8 * epsilon * std::abs(x); };
  if (gap > 0 && at(law.lower)) return ask(Question::cdf, law.lower, accuracy);
  if (gap > 0 && at(law.upper)) return ask(Question::sf, law.upper - gap / 2, accuracy);
  if (x < law.lower + gap || x > law.upper - gap) return {};
  if (step_ > 0) return invert(Order::density, Tail::upper, x, accuracy);
  // An atom at x would show in the error of the tail there, and no inversion can tell it from one next to x.
  const Estimate tail =
      ask(x < law.centre ? Question::cdf : Question::sf, x, {atom_bound_accuracy, accuracy.absolute / 2});
  context_.explain_shortfall(
      "the amounts lie on no lattice and have too many sums to list, so one atom is only bounded");
  return {0, 2 * tail.error};
}

Estimate InvertedLaw::stop_loss(Question question, double x, Accuracy accuracy) {
  const Outline& law = outline();
  const Tail tail = question == Question::excess ? Tail::upper : Tail::lower;
  if (x <= law.lower) return {law.mean() - x, law.cumulants[0].error + epsilon * std::abs(x)};
  const double position = step_ > 0 ? law.lattice.position(x) : 0;
  const double share = position - std::floor(position);
  if (share == 0) return invert(Order::stop_loss, tail, x, accuracy);
  // Between atoms it is a straight line.
  const Estimate left = ask(question, law.lattice.point(std::floor(position)), accuracy);
  const Estimate right = ask(question, law.lattice.point(std::floor(position) + 1), accuracy);
  const double rounding = epsilon * (2 + std::abs(position)) * std::abs(right.value - left.value);
  return {left.value * (1 - share) + right.value * share, left.error * (1 - share) + right.error * share + rounding};
}

/// At an edge of the support a density is its limit from within.
Estimate InvertedLaw::density_at(double x, Accuracy accuracy) {
  const Outline& law = outline();
  if (x != law.lower && x != law.upper) return invert(Order::density, Tail::upper, x, accuracy);
  const double nudge =
      (x == law.lower ? 1 : -1) * std::max(edge_nudge * std::abs(x), edge_nudge_in_spreads * law.spread);
  Estimate density = invert(Order::density, Tail::upper, x + nudge, accuracy);
  const Estimate further = invert(Order::density, Tail::upper, x + second_nudge * nudge, accuracy);
  const bool soars = density.value - density.error > soaring_ratio * (further.value + further.error);
  density.error += soars ? infinity : std::min(density.value, std::abs(further.value - density.value) + further.error);
  return density;
}

Estimate InvertedLaw::evaluate(Question question, double x, Accuracy accuracy) {
  switch (question) {
    case Question::cdf:
      return invert(Order::tail, Tail::lower, clear_of_atoms(x), accuracy);
    case Question::sf:
      return invert(Order::tail, Tail::upper, clear_of_atoms(x), accuracy);
    case Question::pmf:
      return mass_at(x, accuracy);
    case Question::pdf:
      return density_at(x, accuracy);
    default:
      return stop_loss(question, x, accuracy);
  }
}

Estimate InvertedLaw::log_tail(Tail tail, double x, Accuracy accuracy) {
  const double relative = std::min(loosest_logged_accuracy, std::max(accuracy.relative, accuracy.absolute) / 2);
  const ScaledEstimate scaled = inverter_.invert({Order::tail, tail, clear_of_atoms(x), relative}, deepest_log);
  if (scaled.log_scale < deepest_log) return inverter_.log_of_bound(clear_of_atoms(x));
  if (scaled.value <= scaled.error) return {std::min(0.0, scaled.log_error() + numbers::ln2), infinity};
  const double value = scaled.log_scale + std::log(scaled.value);
  return {value, -std::log1p(-scaled.error / scaled.value) + 2 * epsilon * std::abs(scaled.log_scale)};
}

}  // namespace tailtrain
