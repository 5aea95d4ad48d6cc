/// What the ways to the rows' shares have in common.
#pragma once

#include <span>

#include "law/heuristics.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// What the shares add up to.
enum class Shared { shortfall, var };

inline bool meet_tolerance(std::span<const Estimate> shares, double tolerance) {
  return std::ranges::all_of(
      shares, [&](Estimate share) { return std::isfinite(share.error) && Accuracy{tolerance}.met_by(share); });
}

/// Either may be empty.
inline void keep_better_shares(std::vector<Estimate>& shares, std::span<const Estimate> found) {
  shares.resize(std::max(shares.size(), found.size()), {0, infinity});
  for (std::size_t i = 0; i < found.size(); ++i) shares[i] = found[i].error <= shares[i].error ? found[i] : shares[i];
}

/// What a finer grid is worth laying for. A share may be 0, and no grid finds that to a share of itself.
inline Accuracy worthwhile_share_accuracy(std::span<const Estimate> shares, double tolerance) {
  double total = 0;
  for (const Estimate share : shares) total += std::isfinite(share.value) ? std::abs(share.value) : 0;
  return {tolerance, tolerance * heuristics::least_pursued_share * total};
}

}  // namespace tailtrain
