/// A row beside the header that gives each column's unit.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/read/units.hpp"

namespace tailtrain::reading {

/// What a cell of such a row states, such as "%", "EUR m" or "% of the limit".
std::optional<Unit> unit_in_cell(const std::string& cell);

/// For a row above the header: it holds units and at most a caption, and is no title in its first cell alone.
bool heads_units(const std::vector<std::string>& cells);

/// For the row below the header: it holds no number, and a unit where the next row has a number. Or it
/// holds only dashes, which say that there is no unit.
bool is_units_row(const std::vector<std::string>& cells, const std::vector<std::string>& next);

}  // namespace tailtrain::reading
