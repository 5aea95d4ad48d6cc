#pragma once

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// A pipeline whose grid, filter or kernel the user forced. Its values stand as they are, and their errors are
/// measured: the distance to the reference, plus the reference's own error.
class CheckedLaw final : public RelayLaw {
 public:
  CheckedLaw(std::unique_ptr<Law> forced, std::shared_ptr<Law> reference, Context& context)
      : forced_(std::move(forced)), reference_(std::move(reference)), context_(context) {}

  [[nodiscard]] const Outline& outline() const override { return reference_->outline(); }

  Estimate ask(Question question, double x, Accuracy accuracy) override {
    const Accuracy quarter{accuracy.relative / 4, accuracy.absolute / 4};
    const double value = forced_->ask(question, x, quarter).value;
    const Estimate truth = reference_->ask(question, x, quarter);
    const double off = value == truth.value ? 0 : std::abs(value - truth.value);
    if (off > truth.error) {
      context_.explain_shortfall(
          "the grid, filter or kernel that was named gives no more; leave it to auto, or raise --bits");
    }
    return {value, off + truth.error};
  }

  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    return reference_->tail_rule(x, accuracy, refinement);
  }

 private:
  std::unique_ptr<Law> forced_;
  std::shared_ptr<Law> reference_;
  Context& context_;
};

}  // namespace tailtrain
