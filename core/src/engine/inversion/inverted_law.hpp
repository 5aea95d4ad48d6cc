#pragma once

#include "engine/inversion/inverter.hpp"

namespace tailtrain {

/// The engines "qtt" and "dense": a law from its transform, on midpoints. The transform has no atoms, or nothing else.
class InvertedLaw final : public Law {
 public:
  InvertedLaw(std::shared_ptr<const Transform> transform, std::shared_ptr<const Pipeline> pipeline, Context& context);

  [[nodiscard]] const Outline& outline() const override { return transform_->outline(); }
  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override;
  /// The very rule that gives P(X > x), if it meets the accuracy.
  std::optional<TailRule> rule_in_use(double x, Accuracy accuracy);
  [[nodiscard]] double bytes() const { return inverter_.bytes(); }
  void shed(double kept_bytes) override { inverter_.shed(kept_bytes); }

 private:
  Estimate evaluate(Question question, double x, Accuracy accuracy) override;
  Estimate log_tail(Tail tail, double x, Accuracy accuracy) override;
  bool is_even() override { return transform_->is_even(); }

  [[nodiscard]] std::optional<TailRule> rule_outside_support(double x) const;
  /// A point with the same tails as x, as far from any atom as is known.
  [[nodiscard]] double clear_of_atoms(double x) const;
  Estimate invert(Order order, Tail tail, double x, Accuracy accuracy);
  Estimate mass_at(double x, Accuracy accuracy);
  Estimate density_at(double x, Accuracy accuracy);
  Estimate stop_loss(Question question, double x, Accuracy accuracy);

  std::shared_ptr<const Transform> transform_;
  std::shared_ptr<const Pipeline> pipeline_;
  Context& context_;
  double step_;
  Inverter inverter_;
};

}  // namespace tailtrain
