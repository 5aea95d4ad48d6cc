#pragma once

#include "dependence/factor/book_transform.hpp"
#include "dependence/factor/severity_book.hpp"
#include "engine/inversion/inverted_law.hpp"
#include "law/law.hpp"

namespace tailtrain::dependence {

/// What the laws at all values of the factor share.
struct NodePlan {
  NodePlan(const FactorModel& model, const Context& context);

  /// Null unless the model is such a book.
  std::unique_ptr<const SeverityBook> severities;
  /// How the inversion is to treat a book; null where the rows at each value of the factor go to `solve`, as do other
  /// rows than loans, small books, and a pipeline that the user has chosen.
  std::shared_ptr<const Pipeline> pipeline;
};

/// The law of the sum at one value of the factor, with a context of its own.
class ConditionalLaw final : public RelayLaw {
 public:
  /// `model` outlives it.
  ConditionalLaw(const FactorModel& model, double y, const ConditionalMoments& moments, const NodePlan& plan,
                 const Context& parent);

  [[nodiscard]] const Outline& outline() const override {
    return inverted_ ? inverted_->outline() : solved_->outline();
  }
  Estimate ask(Question question, double x, Accuracy accuracy) override;
  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override;
  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    return (inverted_ && !book_ && x > 0 ? *inverted_ : solved()).tail_rule(x, accuracy, refinement);
  }

  /// Null unless the law is the inversion of a book's transform.
  InvertedLaw* inverted() { return inverted_ ? &*inverted_ : nullptr; }
  Context& context() { return context_; }
  /// About all that it holds.
  [[nodiscard]] std::size_t bytes() const;

 private:
  Law& solved();

  const FactorModel& model_;
  double y_;
  Context context_;
  std::shared_ptr<const BookTransform> book_;
  std::optional<InvertedLaw> inverted_;
  std::unique_ptr<Law> solved_;
};

}  // namespace tailtrain::dependence
