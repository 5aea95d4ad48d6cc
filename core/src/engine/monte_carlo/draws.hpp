#pragma once

#include "law/law.hpp"

namespace tailtrain {

/// Estimates from sorted draws. Each error is four standard errors, widened where few draws bear on it.
class Draws {
 public:
  /// `outline` outlives it.
  explicit Draws(const Outline& outline) : outline_(outline) {}

  void add(std::vector<double> more);
  [[nodiscard]] std::span<const double> sorted() const { return sorted_; }

  /// cdf, sf, or the pmf of a law with atoms.
  [[nodiscard]] Estimate probability(Question question, double x) const;
  [[nodiscard]] Estimate quantile(Tail tail, double probability, double tie) const;
  /// E max(x - X, 0) or E max(X - x, 0).
  Estimate partial_mean(Tail tail, double x);
  /// Of a law that is not discrete.
  Estimate density(double x);

 private:
  /// Of the distances from a point to the draws beyond it.
  struct Sums {
    long double first = 0, second = 0;
  };

  /// How far a draw at an atom near x may lie from it by rounding.
  [[nodiscard]] double slack(double x) const;
  /// The draw that is `rank` places in from the end of a tail.
  [[nodiscard]] double from_end(Tail tail, std::size_t rank) const;
  /// For the outermost `count` draws, from x.
  Sums sums_beyond(Tail tail, std::size_t count, double x);
  /// What the law's variance has that the draws do not show.
  long double unseen_variance();

  const Outline& outline_;
  std::vector<double> sorted_;
  /// Made when first needed: the draws that are at no atom, and `Sums` from every so many draws.
  std::optional<std::vector<double>> unrepeated_;
  std::vector<Sums> checkpoints_[2];
};

}  // namespace tailtrain
