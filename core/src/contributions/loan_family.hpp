#pragma once

#include "contributions/tail_means.hpp"

namespace tailtrain {

/// Rows that each lose a multiple of one severity, with some chance, or else nothing: loans that share a law of LGD.
/// The severity's transform is smooth in the weight, so its values at a few weights serve them all, with its slope.
class LoanFamily {
 public:
  /// The families among `rows` that are large enough to pay.
  static std::vector<LoanFamily> among(std::span<const RowOf> rows);

  /// The places in `rows` of its loans.
  [[nodiscard]] std::vector<std::size_t> places() const;
  [[nodiscard]] double seconds_a_mode() const;

  /// Sets the loans' tail means in `means`, where it can. `allowed` is the error of the tail that the rule aims at.
  void apply(const TailRule& rule, double allowed, std::span<std::optional<Estimate>> means) const;

 private:
  struct Loan {
    double weight, chance, count;
    std::size_t place;
  };
  class Table;

  void apply(std::span<const Loan> loans, const TailRule& rule, double allowed,
             std::span<std::optional<Estimate>> means) const;

  std::shared_ptr<const Batch> severity_;
  /// By weight.
  std::vector<Loan> loans_;
};

/// Whether the sum is a large book of such loans, whose shares then cost least by its transform.
bool is_book_of_families(const Sum& sum);

}  // namespace tailtrain
