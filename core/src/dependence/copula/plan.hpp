#pragma once

#include "dependence/copula/rule/rule.hpp"
#include "dependence/copula/transform/band.hpp"

namespace tailtrain::copula {

/// A frequency at which the CF given the factors may rise again, and how high.
struct Revival {
  double omega, height;
};

/// Fewer loans make a smaller loss, so each point has revivals of its own.
struct RevivalSearch {
  /// From the book's `low`.
  double point;
  std::vector<Revival> found;
};

/// All that fixes one average of the transform.
struct Plan {
  Band band;
  RulePlan rule;
  std::shared_ptr<const Design> design;
  /// The errors that series, tables, aliasing and the filter are laid for: as a share of a probability, and in one.
  double relative = 0, absolute = 0;
  /// The farthest point that it serves, from the book's `low`.
  double served = 0;
  /// The filter falls by erfc over twice this many units.
  double depth = 0;
  /// The samples that a sector's table is expected to take, and the most that it may.
  double table_rows = tuning::usual_table_rows, most_table_rows = tuning::most_table_rows;
  /// The first is at the farthest point, and counts for all.
  std::vector<RevivalSearch> searches = {};

  [[nodiscard]] bool counts(const RevivalSearch& search, double point) const {
    return &search == searches.data() || point <= tuning::revivals_serve_to * search.point;
  }
  /// The filter's gain at mode k, if it is as wide as this share of the band.
  [[nodiscard]] double gain(std::size_t k, double width = 1) const {
    const double place = static_cast<double>(k) / (width * static_cast<double>(band.modes));
    if (band.exact || place >= 1) return band.exact ? 1 : 0;
    return (std::erfc(depth * (2 * place - 1)) - std::erfc(depth)) / (2 - 2 * std::erfc(depth));
  }
};

}  // namespace tailtrain::copula
