#pragma once

#include <tailtrain/sdk/post_processor.hpp>

#include "solution/self_check.hpp"

namespace tailtrain {

/// A portfolio as post-processors see it.
class PortfolioResult final : public Result {
 public:
  /// `portfolio` is that of `sum`, and `model` gives the model of both. `context` outlives it.
  PortfolioResult(Sum sum, std::unique_ptr<Portfolio> portfolio, std::function<const Model&()> model, Context& context);

  [[nodiscard]] const Sum& sum() const { return sum_; }
  [[nodiscard]] Portfolio& portfolio() const { return *portfolio_; }
  /// See `SelfCheckingPortfolio::withdrawals`.
  [[nodiscard]] std::size_t withdrawals() const { return self_check_ != nullptr ? self_check_->withdrawals() : 0; }

  [[nodiscard]] Estimate ask(Question question, double x, Accuracy accuracy) const override;
  /// One that exists but is too large for a double is infinite with an infinite error.
  [[nodiscard]] Estimate cumulant(int order) const override;
  [[nodiscard]] std::vector<Finding> contributions(double level, const std::string& by,
                                                   double tolerance) const override;
  [[nodiscard]] std::vector<Finding> var_contributions(double level, const std::string& by,
                                                       double tolerance) const override;
  [[nodiscard]] Support support() const override;
  [[nodiscard]] double work_left() const override { return work_.room(); }
  [[nodiscard]] Estimate ask_largest_event(Question question, double x, Accuracy accuracy) const override;

 private:
  const Work& work_;
  Sum sum_;
  std::optional<Context> second_context_;
  std::unique_ptr<Portfolio> portfolio_;
  /// `portfolio_` itself, unless the answers are drawn at random.
  const SelfCheckingPortfolio* self_check_ = nullptr;
  mutable std::array<std::optional<Estimate>, 4> cumulants_;
};

}  // namespace tailtrain
