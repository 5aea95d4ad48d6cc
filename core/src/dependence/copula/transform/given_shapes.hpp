#pragma once

#include "base/lanes.hpp"
#include "dependence/copula/transform/shapes.hpp"

namespace tailtrain::copula {

/// A series at a few values of the factor, one in each lane. Only the orders in use are ever set.
struct LaneSeries {
  Lanes term[most_orders + 1];  // NOLINT(modernize-avoid-c-arrays): a template would forget the loose alignment.
};

/// The shapes at neighbouring rows of an axis. Each series has the orders of its shape.
class GivenShapes {
 public:
  /// From the row `first` on. `shapes` outlives it.
  GivenShapes(const Shapes& shapes, const Axis& axis, std::size_t first, double common);

  /// Adds each entry's CGF to its sector's. With `atoms`, term 0 gets the log of the chance of its atoms.
  void add_cgfs(std::span<LaneSeries> by_sector, bool atoms) const;
  /// For each rise, E[its loss exp(t X)] / E exp(t X), where X is the shape's loss.
  void slopes(const Shapes::Shape& shape, std::span<LaneSeries> out) const;

 private:
  /// The chance that rise k is the last.
  void stop(const Shapes::Shape& shape, std::size_t k, Lanes& out) const;
  void of_rise(const Shapes::Rise& rise, std::size_t orders, LaneSeries& out) const;
  /// E exp(t X)
  void generating(const Shapes::Shape& shape, LaneSeries& out) const;
  void log_atom_mass(const Shapes::Shape& shape, Lanes& out) const;

  const Shapes& shapes_;
  /// By latent, then lane.
  std::vector<double> chances_;
  std::vector<LaneSeries> tied_;
};

}  // namespace tailtrain::copula
