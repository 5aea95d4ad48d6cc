#pragma once

#include "dependence/factor/factor_model.hpp"
#include "dependence/factor/inversion.hpp"
#include "law/law.hpp"

namespace tailtrain::dependence {

/// The law of the sum at one value of the factor. A book of loans is inverted straight from its condensed form.
/// Other rows, small books, far tails and a pipeline that the user has chosen go to `solve`.
class Conditional final : public Law {
 public:
  /// `model` and `context` outlive it.
  Conditional(const FactorModel& model, double y, const Given& given, const Context& context);

  [[nodiscard]] const Outline& outline() const override { return outline_; }
  void ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) override;
  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override;

  /// What gives E[loan; X > x] for the small loans of a book.
  struct Functional {
    LoanBook::SeriesSplit cut;
    LoanBook::Series coefficients;
    /// As a share of each loan's mean.
    double error;
  };
  /// Empty unless the book's own inversion answers at x.
  std::optional<Functional> tail_functional(double x, Accuracy accuracy);

  /// Frees what `ask_many` has tabulated.
  void rest();
  /// How it was solved; `bytes` is all that it holds.
  [[nodiscard]] Summary summary() const;
  /// Why the latest answers missed their accuracy, if they did.
  std::string take_shortfall();

 protected:
  Estimate evaluate(Question question, double x, Accuracy accuracy) override;

 private:
  struct Band {
    Inversion inversion;
    /// It serves points up to here.
    double reach;
    /// The latest answer of `Revivals::blur`, and what was wanted of it.
    Revivals::Blur blur = {};
    double wanted_blur = infinity;
  };
  struct Attempt {
    Estimate answer;
    /// More modes would not help.
    bool at_rounding = false;
    Band* band = nullptr;
  };

  void set_window();
  [[nodiscard]] Contour contour_for(double band, double x, double allowed) const;
  Inversion::Reading read(Band& band, Question question, double x, double allowed);
  Attempt invert(Question question, double x, Accuracy accuracy);
  Law& solved();

  const FactorModel& model_;
  const Context& parent_;
  double y_;
  Given given_;
  Outline outline_;

  /// Null where the book's own inversion is not to be used. It works in multiples of the model's unit.
  const LoanBook* book_ = nullptr;
  double low_ = 0, high_ = 0, step_ = 0, intensity_ = 0;
  /// One over the whole window, and one damped so that a short window serves the points asked.
  std::optional<Band> wide_, near_;
  bool tabulating_ = false;
  std::size_t samples_ = 0;
  std::string shortfall_;

  std::unique_ptr<Context> context_;
  std::unique_ptr<Law> solved_;
};

}  // namespace tailtrain::dependence
