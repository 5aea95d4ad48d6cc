/// A table's rows, as columns.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "model/read/layout.hpp"

namespace tailtrain::reading {

struct Rows {
  /// 0 marks a place that holds no row, until the rows are packed.
  std::vector<std::uint32_t> lines;
  /// By slot; NaN where a row has no value.
  std::vector<std::vector<double>> numbers;
  /// By place in `Layout::text_columns`.
  std::vector<std::vector<std::string>> texts;
  /// Places in `Layout::kinds`; empty without a column of distributions.
  std::vector<std::uint16_t> kinds;
  char decimal = '.';
};

/// Reads every row in the number style that the whole table shows, leaves totals out, and warns of what it assumed.
/// Refuses bad rows, the first several together.
Rows read_rows(const Grid& grid, const Headers& headers, const Layout& layout, Job& job);

}  // namespace tailtrain::reading
