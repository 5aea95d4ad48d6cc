#pragma once

#include <list>

#include "dependence/copula/planner.hpp"

namespace tailtrain::copula {

/// The law of a book: its transform is averaged over the factors, and inverted once.
class CopulaLaw final : public Law {
 public:
  /// A spectrum with its past.
  struct Kept {
    std::unique_ptr<Spectrum> spectrum;
    Planner::History history;
  };

  /// Both outlive it.
  CopulaLaw(const Book& book, Context& context)
      : book_(book), context_(context), survey_(book, context), planner_(book, survey_, context) {
    if (is_sampled(book) && context.options().engine != "monte-carlo") context.note_statistical_error();
  }

  [[nodiscard]] const Outline& outline() const override { return survey_.outline(); }

  Estimate ask(Question question, double x, Accuracy accuracy) override;

  Survey& survey() { return survey_; }
  /// The lowest that a spectrum is laid for.
  [[nodiscard]] double lowest_point() const { return bottom() + first_gap() / 2; }
  /// One whose period suits x. It is made, for probabilities to this accuracy, if there is none.
  Kept& spectrum_for(double x, Accuracy accuracy);
  /// Replaces it by a finer one, as `Planner::finer` says. False if there is none.
  bool refine(Kept& kept, const Reading& reading, double allowed, double passes = 1);
  /// As `Planner::cheaper`.
  std::unique_ptr<Spectrum> cheaper(const Spectrum& spectrum, double seconds);

 protected:
  Estimate evaluate(Question question, double x, Accuracy accuracy) override;
  Estimate quantile(Tail tail, double probability, double tie, Accuracy accuracy) override;

 private:
  [[nodiscard]] double bottom() const { return book_.shift + book_.low; }
  [[nodiscard]] bool suits(const Spectrum& spectrum, double x) const;
  /// No loss lies between the lowest and this far above it, or none that matters.
  [[nodiscard]] double first_gap() const;
  Estimate read(Question question, double x, Accuracy accuracy);
  Estimate mass(double x, Accuracy accuracy);
  [[nodiscard]] double crossing(const Spectrum& spectrum, Question side, double probability, double precision) const;
  [[nodiscard]] double enclosure(const Spectrum& spectrum, Question side, double probability, double tie,
                                 double x) const;

  const Book& book_;
  Context& context_;
  Survey survey_;
  Planner planner_;
  /// The latest first.
  std::list<Kept> kept_;
  /// What the latest new one cost.
  double fresh_seconds_ = 0;
  /// What was spent on answers that missed their accuracy.
  double wasted_ = 0;
};

}  // namespace tailtrain::copula
