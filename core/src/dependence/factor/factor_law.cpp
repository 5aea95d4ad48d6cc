#include "dependence/factor/factor_law.hpp"

#include "dependence/factor/factor_integral.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {
namespace {

using namespace heuristics;

class FactorLaw final : public Law {
 public:
  FactorLaw(FactorNodes& nodes, const Outline& outline, ChangedEvents change = {})
      : nodes_(nodes), outline_(outline), change_(std::move(change)) {}

  [[nodiscard]] const Outline& outline() const override { return outline_; }
  void shed(double kept_bytes) override { nodes_.shed(kept_bytes); }

 protected:
  /// How much each node must give depends on the answer, so a small answer takes several integrals.
  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    const bool integrated = question == Question::excess || question == Question::deficit;
    const double usual = integrated ? outline_.spread : question == Question::pdf ? 1 / outline_.spread : 1;
    const double least = std::max(accuracy.absolute, std::numeric_limits<double>::min());
    const double relative = std::max(accuracy.relative, epsilon);
    double absolute =
        accuracy.absolute > 0 ? least : std::max(least, std::max(relative, first_integral_accuracy) * usual);
    for (double descent = integral_descent;;
         descent = std::max(descent * integral_descent, steepest_integral_descent)) {
      const Estimate answer =
          integrate_over_factor(nodes_, question, x, {{relative, absolute}, settled_share * absolute}, change_).total;
      if (accuracy.met_by(answer)) return answer;
      const bool known = answer.error < answer.value / 2;
      const double size = known ? answer.value - answer.error : (answer.value + answer.error) * descent;
      const double next = std::max(least, std::max(relative, known ? 0 : sizing_accuracy) * size);
      // An error well over what was asked is one that the nodes could not lessen.
      if (!(next < absolute / least_integral_gain) ||
          answer.error > hopeless_excess * std::max(absolute, relative * answer.value))
        return answer;
      absolute = next;
    }
  }

  /// With the conditional law taken as normal, the likeliest way to a loss is a point on a circle in the plane of the
  /// factor and that normal. For a large book this tends to the quantile of the infinitely fine one.
  Estimate first_guess(Tail tail, double probability) override {
    const FactorModel& model = nodes_.model();
    const double radius = -normal_quantile(probability), side = tail == Tail::upper ? 1 : -1;
    const auto reach = [&](double angle) {
      const ConditionalMoments given = model.given(radius * std::cos(angle));
      return side * given.mean + radius * std::sin(angle) * given.sd();
    };
    double best = 0, farthest = reach(0);
    for (int i = 1; i <= 1 << coarse_angle_bits; ++i) {
      const double angle = std::ldexp(numbers::pi * i, -coarse_angle_bits), value = reach(angle);
      if (value > farthest) best = angle, farthest = value;
    }
    for (int halving = coarse_angle_bits + 1; halving <= fine_angle_bits; ++halving) {
      const double step = std::ldexp(numbers::pi, -halving);
      for (const double angle : {best - step, best + step}) {
        if (const double value = reach(angle); value > farthest) best = angle, farthest = value;
      }
    }
    const double sd = model.given(radius * std::cos(best)).sd();
    const Estimate guess{side * farthest * model.unit(),
                         sd * std::max(std::sin(best), least_guess_step) * model.unit()};
    const bool usable = std::isfinite(guess.value + guess.error) && guess.error > least_guess_spread * outline_.spread;
    return usable ? guess : Law::first_guess(tail, probability);
  }

 private:
  FactorNodes& nodes_;
  Outline outline_;
  ChangedEvents change_;
};

}  // namespace

std::unique_ptr<Law> changed_factor_law(FactorNodes& nodes, Law& before, const EventChanges& events) {
  const std::optional<Outline> frame = changed_outline(nodes.model().frame(), events);
  if (!frame) return nullptr;
  ChangedEvents change(events);
  const Outline outline = factor_outline(nodes, *frame, change);
  const auto mixture = std::make_shared<FactorLaw>(nodes, outline, std::move(change));
  return make_changed_law(before, events, outline, [mixture](Question question, double x, Accuracy accuracy) {
    const bool is_pointwise = question == Question::pmf || question == Question::pdf;
    return is_pointwise ? Estimate{0, infinity} : mixture->ask(question, x, accuracy);
  });
}

Contender contender_by_nodes(FactorNodes& nodes, const Outline& outline) {
  const FactorModel& model = nodes.model();
  double expected = 0;
  for (const EventBatch& batch : model.split().events) {
    for (std::size_t row = 0; row < batch.probability.size(); ++row)
      expected += batch.probability[row] * batch.rows->counts()[row];
  }
  const auto rows = static_cast<double>(model.split().rows);
  const bool rough = expected < few_expected_defaults;
  return {.make = [&nodes, outline] { return std::make_unique<FactorLaw>(nodes, outline); },
          .opening = rough ? std::min(rough_nodes_opening + rows * rough_nodes_opening_a_row, most_nodes_opening) : 0,
          .speculative = expected < smooth_expected_defaults || !nodes.has_severity_book(),
          .degrades = true};
}

}  // namespace tailtrain::dependence
