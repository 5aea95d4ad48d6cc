#pragma once

#include <functional>

#include "engine/pool/pool.hpp"

namespace tailtrain::pool {

/// A function that is a line between the nodes 0, step, 2 step, ..., and is constant from `end` on.
struct Polyline {
  double step;
  std::span<const double> values;
  double end;
};

/// Calls visit(piece, the integral of the function over its mass) for each piece of the pool. Each is cut into panels
/// again, and as finely as its own mass asks, since keeping all their panels would take kilobytes a row.
void for_each_mean(const Pool& pool, const Polyline& function, const Context& context,
                   const std::function<void(const grid::Piece&, Estimate)>& visit);

}  // namespace tailtrain::pool
