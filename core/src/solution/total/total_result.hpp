#pragma once

#include "solution/result.hpp"
#include "solution/total/total_law.hpp"

namespace tailtrain {

/// What a treaty on the total keeps of a portfolio, as post-processors see it. It hands on no question unmapped.
class TotalResult final : public Result {
 public:
  /// `gross` and `context` outlive it.
  TotalResult(const PortfolioResult& gross, const PiecewiseLinear& map, Context& context);

  [[nodiscard]] Law& law() const { return law_; }
  [[nodiscard]] std::vector<double> sample(std::size_t size, std::uint64_t seed) const;

  [[nodiscard]] Estimate ask(Question question, double x, Accuracy accuracy) const override;
  [[nodiscard]] Estimate cumulant(int order) const override;
  [[nodiscard]] std::vector<Finding> var_contributions(double level, const std::string& by,
                                                       double tolerance) const override {
    return contributions(level, by, tolerance);
  }
  [[nodiscard]] Support support() const override;
  [[nodiscard]] double work_left() const override { return gross_.work_left(); }

  // These are refused.
  [[nodiscard]] std::vector<Finding> contributions(double level, const std::string& by,
                                                   double tolerance) const override;
  [[nodiscard]] Estimate ask_largest_event(Question question, double x, Accuracy accuracy) const override;

 private:
  const PortfolioResult& gross_;
  PiecewiseLinear map_;
  mutable TotalLaw law_;
};

}  // namespace tailtrain
