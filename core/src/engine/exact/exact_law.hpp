#pragma once

#include "engine/exact/atom_table.hpp"
#include "engine/exact/layout.hpp"

namespace tailtrain::exact {

/// Solves when first asked, and once more, down to underflow, if the mass it dropped spoils an answer.
class ExactLaw final : public Law {
 public:
  ExactLaw(Parts parts, Layout layout, const Outline& outline, Context& context, std::string reason);

  [[nodiscard]] const Outline& outline() const override { return outline_; }

 protected:
  Estimate evaluate(Question question, double x, Accuracy accuracy) override;
  Estimate log_tail(Tail tail, double x, Accuracy accuracy) override;
  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override;

 private:
  /// In units of `unit_mass`.
  struct Mass {
    long double value, error;
  };

  void solve();
  bool deepen();
  void record() const;
  /// `answer(lost)` is an estimate that allows for that much dropped mass.
  template <class Answer>
  Estimate refined(Accuracy accuracy, Answer answer);

  /// Between x and the table's y, which has no shift and counts steps of the lattice if there is one.
  [[nodiscard]] double relative_error() const;
  [[nodiscard]] double to_table(double x) const;
  [[nodiscard]] double from_table(double y) const;
  [[nodiscard]] double drift_share() const;
  /// How far rounding may have moved an atom near y.
  [[nodiscard]] double slack(double y) const;
  /// The same, with the way that amounts were moved on to the lattice.
  [[nodiscard]] double drift(double y) const;

  Mass mass(Question question, double x, long double lost);
  Estimate partial_mean(Tail tail, double x, long double lost);
  Estimate find_quantile(Tail tail, double probability, double tie, long double lost);

  Parts parts_;
  Layout layout_;
  Outline outline_;
  Context& context_;
  std::string reason_;
  std::unique_ptr<AtomTable> table_;
  /// How much of the terms' sizes can cancel in a value.
  double cancelled_ = 0;
  bool may_deepen_ = true;
};

}  // namespace tailtrain::exact
