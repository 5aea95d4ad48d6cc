/// Cells that are merged over several rows, as pandas writes the levels of an index.
#pragma once

#include <vector>

#include "model/read/bytes.hpp"

namespace tailtrain::reading {

/// From 1.
struct MergedCell {
  std::size_t first_row = 0, last_row = 0, column = 0;
  auto operator<=>(const MergedCell&) const = default;
};

/// The text of a sheet, with each merged cell's value in all of its rows. Only rows with a number give or take one,
/// so titles and headers stay as they are.
Bytes spread_merged_cells(Bytes sheet, std::vector<MergedCell> merged, Job& job);

}  // namespace tailtrain::reading
