#pragma once

#include "base/context.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {

/// For a grid or a pair of lists at work. Beyond some size time is the limit, so more work allowed buys more of it.
inline double grid_bytes_allowed(const Context& context) {
  const double by_work = heuristics::usual_grid_bytes * std::max(1.0, context.allowance() / Allowance().seconds);
  return std::min(heuristics::grid_memory_share * context.memory(), by_work);
}

inline constexpr const char* out_of_grid_memory =
    "a finer grid needs more memory than is allowed. Raise --max-memory, or ask for less with --tol";

}  // namespace tailtrain::grid
