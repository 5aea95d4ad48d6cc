/// E[Y; X > x] for the independent summands Y of X, at about the cost of one solve for them all.
#pragma once

#include "base/context.hpp"
#include "contributions/heuristics.hpp"
#include "law/law.hpp"

namespace tailtrain {

struct SolvedSum {
  const Sum& sum;
  Law& law;
  const Context& context;
};

/// One estimate for each of `rows`; its error is infinite where no method applies. `accuracy` is that of P(X > x).
///
/// `rows` are batches of the sum, or else compound Poisson rows that are no part of it. Then a row's estimate is
/// its rate times E[S; X + S > x], for one of its jumps S.
std::vector<Estimate> tail_means(SolvedSum solved, const Sum& rows, double x, Accuracy accuracy);

/// `copies` terms that are `usual`, or with probability `chance` <= 1/2 are `usual + step`.
struct TwoPointRow {
  double usual = 0, step = 0, chance = 0, copies = 1;
};
std::vector<Estimate> two_point_tail_means(Law& law, std::span<const TwoPointRow> rows, double x, Accuracy accuracy);

struct RowOf {
  const Batch* batch;
  std::uint32_t row;

  /// About E |Y|, which turns an error in a probability into one in a tail mean.
  [[nodiscard]] double size() const;
};
/// For rows of any law. Empty if the law offers no `TailRule`.
std::vector<Estimate> quadrature_tail_means(Law& law, std::span<const RowOf> rows, double x, Accuracy accuracy,
                                            const Context& context);

}  // namespace tailtrain
