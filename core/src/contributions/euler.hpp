#pragma once

#include <functional>

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// E[row; X > x] for each row, given the accuracy wanted of P(X > x).
using TailMeansAt = std::function<std::vector<Estimate>(double x, Accuracy accuracy)>;

/// What the shares add up to, for 0 < level < 1.
Estimate expected_shortfall(Law& law, double level, double tolerance);

/// Each row's mean over the worst 1 - level of outcomes, the atom at VaR split pro rata. 0 < level < 1.
struct ShareProblem {
  Law& law;
  TailMeansAt tail_means_at;
  /// The rows' plain means.
  std::span<const Estimate> means;
  double level, tolerance;
};

/// The shares from the tail means; none if they take more than this share of the work that is left.
std::vector<Estimate> try_shares(const ShareProblem& problem, double room_share, Context& context);

/// Each row's mean at VaR, where that is a single atom that the tails tell apart within this share of the work that is
/// left. Else none.
std::vector<Estimate> try_atom_shares(const ShareProblem& problem, double room_share, Context& context);

/// Unless the shares meet the tolerance already, finds them from the tail means, and keeps the better of each.
/// Where the work allowed does not buy the tolerance, it goes to a looser one that it does buy.
void improve_shares(std::vector<Estimate>& shares, ShareProblem problem, Context& context);

/// Where one share is far less certain than all the others, it is what they leave of ES.
void close_worst_share(std::span<Estimate> shares, const ShareProblem& problem, Context& context);

/// Puts the shares of the sum's rows in the model's order under their names, or sums them by a column.
class ShareTable {
 public:
  /// Refuses a column that the model does not have. `model` outlives it.
  ShareTable(const Model& model, const std::string& by);
  [[nodiscard]] std::vector<Finding> fill(const Sum& sum, std::span<const Estimate> shares) const;

 private:
  [[nodiscard]] std::string label(Origin origin) const;

  const Model& model_;
  std::string column_;
};

}  // namespace tailtrain
