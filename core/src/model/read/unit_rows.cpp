#include "model/read/unit_rows.hpp"

#include <algorithm>

#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {

std::optional<Unit> unit_in_cell(const std::string& cell) {
  // "€000" spells a number too.
  if (is_number(cell) && parse_number(cell, '.').value != 0) return {};
  if (const std::optional<Unit> unit = unit_of("(" + cell + ")")) return unit;
  const int shift = shift_within(cell);
  return shift == 0 ? std::nullopt : std::optional(Unit{shift});
}

bool heads_units(const std::vector<std::string>& cells) {
  bool has_units = false;
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const std::string& cell = cells[column];
    if (unit_of("(" + cell + ")") && unit_in_cell(cell)) {
      has_units |= column > 0;
    } else if (!is_placeholder(cell) && !holds_any(key_of(cell), {"unit", "unid", "einheit", "eenheid", "enhet"})) {
      return false;
    }
  }
  return has_units;
}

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

}  // namespace tailtrain::reading
