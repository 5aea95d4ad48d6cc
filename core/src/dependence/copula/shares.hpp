#pragma once

#include "dependence/copula/copula_law.hpp"
#include "law/shares.hpp"

namespace tailtrain::copula {

/// For the rows that no obligor holds. Calls `take(row, slope)` for each, where slope is E[row exp(z X)] / E exp(z X).
/// A row may come in parts.
using SlopeSource = std::function<void(const Band& band, const std::function<void(std::size_t, ConstRow)>& take)>;

/// The book's `others`, which outlives it.
SlopeSource slopes_of_others(const Book& book);

struct ShareRequest {
  Shared shared;
  /// In (0, 1).
  double level, tolerance;
  /// The law that gives VaR.
  Law& whole;
  SlopeSource others;
  /// About the most that each row can lose: the book's rows, and then any more that `others` speaks of.
  std::span<const double> sizes;
};

/// About the most that each row of a sum can lose.
std::vector<double> row_sizes(const Sum& sum);

/// Each row's Euler share.
std::vector<Estimate> euler_shares(const Book& book, CopulaLaw& law, const ShareRequest& request, Context& context);

}  // namespace tailtrain::copula
