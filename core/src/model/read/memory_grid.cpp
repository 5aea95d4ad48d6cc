#include <algorithm>

#include "model/read/grid.hpp"
#include "model/read/text.hpp"
#include "model/read/unit_rows.hpp"

namespace tailtrain::reading {
namespace {

std::size_t length_of(const TableColumn& column) { return std::max(column.numbers.size(), column.texts.size()); }

class MemoryGrid final : public Grid {
 public:
  MemoryGrid(const std::vector<TableColumn>& columns, std::size_t rows) : columns_(columns) {
    for (const TableColumn& column : columns) headers.emplace_back(trimmed(column.header));
    for (std::size_t row = 0; row < rows; row += heuristics::rows_in_a_part)
      capacities.push_back(std::min(heuristics::rows_in_a_part, rows - row));
  }

  void scan(std::size_t part, const RowVisitor& visit, const RowShortcut& /*shortcut*/) const override {
    std::vector<Cell> cells(columns_.size());
    for (std::size_t row = part * heuristics::rows_in_a_part;
         row < part * heuristics::rows_in_a_part + capacities[part]; ++row) {
      for (std::size_t i = 0; i < cells.size(); ++i) {
        if (columns_[i].numbers.empty()) {
          cells[i].text = trimmed(columns_[i].texts[row]);
        } else {
          cells[i].number = columns_[i].numbers[row];
        }
      }
      if (std::ranges::all_of(cells, &Cell::empty) || row + 1 == units_line) continue;
      if (!visit({static_cast<std::uint32_t>(row + 1), cells})) return;
    }
  }

  /// A frame that was read from a file has that file's row of units as its first.
  void find_units(const Job& job) {
    std::vector<std::string> first;
    std::uint32_t line = 0;
    scan_all(job, [&](const Row& row) {
      if (line == 0) {
        first = row.spelt();
        line = row.line;
        return true;
      }
      take_second_header(*this, first, line, row.spelt());
      return false;
    });
  }

 private:
  const std::vector<TableColumn>& columns_;
};

}  // namespace

std::unique_ptr<Grid> memory_grid(const std::vector<TableColumn>& columns, const Job& job) {
  if (columns.empty()) refuse(job.file, "has no columns.");
  const std::size_t rows = length_of(columns[0]);
  if (rows > max_lines) refuse(job.file, "has more rows than the limit of {}.", max_lines);
  for (const TableColumn& column : columns) {
    if (!column.numbers.empty() && !column.texts.empty()) {
      refuse(job.file, "the column {} has both numbers and texts. Give one.", shown(column.header));
    }
    if (length_of(column) != rows) {
      refuse(job.file, "the column {} has {}, but {} has {}.", shown(column.header), counted(length_of(column), "row"),
             shown(columns[0].header), rows);
    }
  }
  auto grid = std::make_unique<MemoryGrid>(columns, rows);
  job.rows.header ? grid->find_units(job) : grid->number_columns(columns.size());
  return grid;
}

}  // namespace tailtrain::reading
