#include "model/read/unit_rows.hpp"

#include <algorithm>

#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {

namespace {

/// Alone in a cell, even a terse word such as "m" is a unit, as it is in brackets.
std::optional<Unit> unit_alone_in(const std::string& cell) { return unit_of("(" + cell + ")"); }

/// It holds no number, and a unit where the next row has a number. Or it holds only dashes, which say that there is
/// none.
bool is_units_row(const std::vector<std::string>& cells, const std::vector<std::string>& next) {
  const auto is_dash = [](const std::string& cell) { return cell.find_first_not_of(" -=[]()") == cell.npos; };
  if (std::ranges::all_of(cells, is_dash))
    return !std::ranges::all_of(cells, [](const auto& cell) { return cell.empty(); });
  bool has_units = false;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const bool is_unit = unit_in_cell(cells[column]).has_value();
    if (!is_unit && is_number(cells[column])) return false;
    has_units |= is_unit && column < next.size() && is_number(next[column]);
  }
  return has_units;
}

bool heads_numbers(std::size_t column, const std::vector<std::string>& cells, const std::vector<std::string>& next) {
  return column < next.size() && is_number(next[column]) && !is_placeholder(cells[column]);
}

/// It holds no number, and names a column that the header leaves empty, as under a merged cell.
bool splits_a_header(const std::vector<std::string>& headers, const std::vector<std::string>& cells,
                     const std::vector<std::string>& next) {
  if (std::ranges::any_of(cells, is_number)) return false;
  for (std::size_t column = 1; column < cells.size(); ++column) {
    if ((column >= headers.size() || headers[column].empty()) && heads_numbers(column, cells, next)) return true;
  }
  return false;
}

}  // namespace

std::optional<Unit> unit_in_cell(const std::string& cell) {
  // "€000" spells a number too.
  if (is_number(cell) && parse_number(cell, '.').value != 0) return {};
  if (const std::optional<Unit> unit = unit_alone_in(cell)) return unit;
  const int shift = shift_within(cell);
  return shift == 0 ? std::nullopt : std::optional(Unit{shift});
}

bool heads_units(const std::vector<std::string>& cells) {
  bool has_units = false;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const std::string& cell = cells[column];
    if (unit_alone_in(cell) && unit_in_cell(cell)) {
      has_units |= column > 0;
    } else if (!is_placeholder(cell) && !holds_any(key_of(cell), {"unit", "unid", "einheit", "eenheid", "enhet"})) {
      return false;
    }
  }
  return has_units;
}

bool take_second_header(Grid& grid, const std::vector<std::string>& cells, std::uint32_t line,
                        const std::vector<std::string>& next) {
  if (!is_units_row(cells, next) && !splits_a_header(grid.headers, cells, next)) return false;
  grid.headers.resize(std::max(grid.headers.size(), cells.size()));
  std::string above;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    std::string& header = grid.headers[column];
    if (!header.empty()) above = header;
    if (heads_numbers(column, cells, next) && cells[column] != above && !unit_alone_in(cells[column])) {
      header = above.empty() ? cells[column] : above + " (" + cells[column] + ")";
    }
  }
  grid.units = cells;
  grid.units_line = line;
  return true;
}

}  // namespace tailtrain::reading
