#pragma once

#include "blocks/series_sum.hpp"
#include "lognormal/pool.hpp"
#include "lognormal/table.hpp"

namespace tailtrain::builtin {

/// The CGF of many lognormal rows: by their cumulant series while that is exact, then by a pool or a table, and
/// at the saddle point for rows that are too narrow for a table or whose transform is too small.
class LognormalSum {
 public:
  explicit LognormalSum(std::span<const LognormalRow> rows);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const;

 private:
  /// Rows of one sign and like sigma, with their scales made positive. A series may serve them all. Else
  /// each is in the pool or in the table.
  struct Group {
    double sign;
    std::unique_ptr<const SeriesSum> series = {};
    std::unique_ptr<const LognormalPool> pool = {};
    std::unique_ptr<const LognormalTable> table = {};
  };

  static void add_group(const Group& group, std::span<const Complex> z, std::span<Complex> out);

  /// The total of the rows that are constants.
  double constant_ = 0;
  std::vector<Group> groups_;
};

}  // namespace tailtrain::builtin
