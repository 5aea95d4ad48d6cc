#pragma once

#include "dependence/copula/plan.hpp"

namespace tailtrain::copula {

/// How a plan treats each obligor, and what it costs.
struct Division {
  Division(const Book& book, const Plan& plan, const Rule& rule);

  /// With tables of this many samples. `seconds_an_order` is as in `Survey`.
  [[nodiscard]] double seconds(double table_rows, double seconds_an_order) const;
  /// The same for `BookTransform::pull`.
  [[nodiscard]] double seconds_to_pull(double table_rows, double seconds_an_order) const;
  [[nodiscard]] double bytes(double table_rows) const { return kept_bytes + table_rows * bytes_a_table_row; }

  std::size_t orders = 0;
  /// An obligor up to this size enters by its series.
  double unit = 0;
  std::vector<const Obligor*> small;
  /// By sector.
  std::vector<std::vector<const Obligor*>> large;
  std::vector<bool> has_small, is_tabled;
  bool keeps_phases = false;
  double classes_a_slice = 1;
  double fixed_seconds = 0, seconds_a_table_row = 0, series_tables = 0, kept_bytes = 0, bytes_a_table_row = 0;
};

}  // namespace tailtrain::copula
