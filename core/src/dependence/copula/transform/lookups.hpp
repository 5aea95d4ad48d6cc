/// Interpolation in a table of rows, at a batch of nodes. A mean over many sectors spends its time here.
#pragma once

#include "dependence/copula/transform/axis.hpp"
#include "dependence/copula/transform/rows.hpp"

namespace tailtrain::copula {

/// A table with a row for each point of the axis, and the values of its factor at some nodes.
struct Lookups {
  const Rows& table;
  const Axis& axis;
  std::span<const double> ys;
};

/// out[i] *= the table at ys[i]
void multiply_by_lookups(const Lookups& lookups, Rows& out);

/// Adds to `slopes` the derivative of the sum of weights[i] products[i] by each row of the table, where the table at
/// ys[i] is a factor of products[i].
void pull_lookups(const Lookups& lookups, const Rows& products, std::span<const double> weights, Rows& slopes);

}  // namespace tailtrain::copula
