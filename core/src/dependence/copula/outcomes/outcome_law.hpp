#pragma once

#include "dependence/copula/outcomes/outcome_masses.hpp"
#include "law/shares.hpp"

namespace tailtrain::copula {

/// The law of a book with so few outcomes that each is listed. It tells apart atoms that no band does, and no chance is
/// a difference of others.
class OutcomeLaw final : public Law {
 public:
  /// Null where the outcomes are too many for the work allowed. All outlive it.
  static std::unique_ptr<OutcomeLaw> of(const Book& book, Survey& survey, Context& context);

  OutcomeLaw(const Book& book, const Outline& outline, Design design, RulePlan plan, Context& context);

  [[nodiscard]] const Outline& outline() const override { return outline_; }
  /// Each row's Euler share at a level in (0, 1).
  std::vector<Estimate> euler_shares(Shared shared, double level, double tolerance);

 protected:
  Estimate evaluate(Question question, double x, Accuracy accuracy) override;
  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override;

 private:
  /// The outcomes from `first` to `end`, in the order of their values.
  struct Run {
    std::size_t first, end;
  };
  /// VaR's atom, and those that it may be.
  struct Placing {
    Run atom, doubtful;
  };

  void list();
  void integrate();
  /// Returns whether the rule has become finer.
  bool refine(const RuleError& error, double allowed);
  /// Those that equal x but for rounding.
  [[nodiscard]] Run run_at(double x) const;
  /// The sum of the masses in a run, each times `offset + slope * its value`.
  [[nodiscard]] Estimate sum_over(Run run, double offset = 1, double slope = 0);
  [[nodiscard]] Estimate with_error(std::span<const double> by_class, double size);
  Placing place(Tail tail, double probability, double tie);
  /// By row and then for the mass alone, with a column for each class.
  [[nodiscard]] Matrix row_sums(Run run) const;
  std::vector<Estimate> shares_at(Shared shared, double level, const Placing& placing);

  const Book& book_;
  const Outline& outline_;
  Context& context_;
  Outcomes outcomes_;
  Design design_;
  RulePlan plan_;
  std::optional<Rule> rule_;
  std::vector<double> values_;
  std::vector<std::uint32_t> order_;
  /// A row for each outcome in order, and a column for each class.
  Matrix masses_;
  /// Of the latest sum.
  RuleError rule_error_;
  double spent_ = 0;
};

}  // namespace tailtrain::copula
