/// A row beside the header that gives each column's unit.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/read/grid.hpp"
#include "model/read/units.hpp"

namespace tailtrain::reading {

/// What a cell of such a row states, such as "%", "EUR m" or "% of the limit".
std::optional<Unit> unit_in_cell(const std::string& cell);

/// For a row above the header: it holds units and at most a caption, and is no title in its first cell alone.
bool heads_units(const std::vector<std::string>& cells);

/// Returns whether the row below the header is part of it. Its units then become the grid's, and its other words join
/// the headers of numbers: Lifetime under PD makes "PD (Lifetime)".
bool take_second_header(Grid& grid, const std::vector<std::string>& cells, std::uint32_t line,
                        const std::vector<std::string>& next);

}  // namespace tailtrain::reading
