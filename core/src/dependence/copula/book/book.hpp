/// A sum as obligors that are independent given the factors.
#pragma once

#include <deque>

#include "dependence/copula/book/copula.hpp"
#include "dependence/copula/book/layout.hpp"
#include "dependence/copula/book/marginal.hpp"

namespace tailtrain::copula {

/// A random factor of a step's amount, with a latent variable of its own.
struct Severity {
  /// One row, of weight and count 1.
  std::shared_ptr<const Batch> law;
  Facts facts;
  /// Empty where its CGF serves.
  std::optional<Marginal> marginal = {};
  /// NaN unless it is tied to the factors.
  double correlation = unknown;
  /// It is taken less this.
  double origin = 0;
  /// Its ends, less the origin.
  double lower = 0, upper = 0;
  /// The series of one that has no marginal, once it is known.
  mutable std::vector<double> series = {};

  [[nodiscard]] bool tied() const { return !std::isnan(correlation); }
  [[nodiscard]] bool bounded() const { return std::isfinite(upper - lower); }
  /// The larger end's size; a usual size where it has none.
  [[nodiscard]] double scale() const;
};

/// A loss that an obligor has when its latent variable is below a threshold.
struct Step {
  double probability = 1, amount = 0;
  const Severity* severity = nullptr;
  /// The place of its row in the sum.
  std::size_t row = 0;

  [[nodiscard]] double size() const { return std::abs(amount) * (severity != nullptr ? severity->scale() : 1); }
};

/// One latent variable: a loan, a borrower's facilities, or a law's values. Its steps come likeliest first.
struct Obligor {
  std::size_t first = 0, steps = 0;
  std::uint32_t sector = 0;
  double correlation = 0, count = 1;
  /// The sum of its steps' sizes.
  double size = 0;
  bool bounded = true;
};

/// X = shift + the obligors' losses + the others.
struct Book {
  /// `borrowers` is as in `Borrowers::of_rows`. `context` outlives it.
  Book(const Model& model, const dependence::Settings& settings, const Sum& sum, const Layout& layout,
       std::span<const std::uint32_t> borrowers, const Context& context);
  Book(const Book&) = delete;
  Book& operator=(const Book&) = delete;
  ~Book() = default;

  [[nodiscard]] std::span<const Step> steps_of(const Obligor& one) const { return {&steps[one.first], one.steps}; }
  [[nodiscard]] std::span<const Latent> latents_of(const Obligor& one) const {
    return {&latents[one.first], one.steps};
  }
  [[nodiscard]] std::size_t sectors() const { return factors.own.size(); }
  /// Those that a rule must integrate over.
  [[nodiscard]] std::size_t dimensions() const { return factors.loadings.columns + (copula.has_common() ? 1 : 0); }
  [[nodiscard]] std::size_t rows() const { return row_shifts.size(); }

  Copula copula;
  Matrix directions;
  FactorSplit factors;
  std::vector<Obligor> obligors;
  std::vector<Step> steps;
  std::vector<Latent> latents;
  std::deque<Severity> severities;
  /// The rows that stay independent, with the place of each in the sum.
  Sum others;
  std::vector<std::size_t> other_rows;
  Outline others_outline{{}, 0, 0, 1, {}};

  double shift = 0;
  std::vector<double> row_shifts;
  /// For each row, the mean of its losses that were cut off. They are past any point that is asked.
  std::vector<Estimate> lost_means;
  /// By row, where a tied severity changes it.
  std::map<std::size_t, Estimate> tied_means;
  /// A bound on the chance that was cut off or misplaced.
  double doubt = 0;
  /// X - shift lies between them, but for a negligible chance.
  double low = 0, high = 0;
  /// The most that any normal score moves with its factor.
  double steepest = 0;
  /// Whether another engine has the law. The record of the solve then stays that engine's.
  bool is_for_shares_only = false;
  /// The outline of the rows taken as independent, with the true mean. Its lattice holds here too.
  Outline frame;
};

}  // namespace tailtrain::copula
