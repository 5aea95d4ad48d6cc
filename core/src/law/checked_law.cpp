#include "law/checked_law.hpp"

#include "law/relay_law.hpp"

namespace tailtrain {
namespace {

class CheckedLaw final : public RelayLaw {
 public:
  CheckedLaw(std::unique_ptr<Law> forced, std::unique_ptr<Law> reference, Context& context)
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
  std::unique_ptr<Law> forced_, reference_;
  Context& context_;
};

}  // namespace

std::unique_ptr<Law> make_checked_law(std::unique_ptr<Law> forced, std::unique_ptr<Law> reference, Context& context) {
  return std::make_unique<CheckedLaw>(std::move(forced), std::move(reference), context);
}

}  // namespace tailtrain
