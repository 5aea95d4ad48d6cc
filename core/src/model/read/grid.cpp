#include "model/read/grid.hpp"

#include <fmt/format.h>

namespace tailtrain::reading {

std::string Cell::spelt() const { return text.empty() && is_typed() ? fmt::format("{}", number) : std::string(text); }

std::vector<std::string> Row::spelt() const {
  std::vector<std::string> texts;
  texts.reserve(cells.size());
  for (const Cell& cell : cells) texts.push_back(cell.spelt());
  return texts;
}

void Grid::scan_all(const Job& job, const RowVisitor& visit) const {
  bool goes_on = true;
  for (std::size_t part = 0; goes_on && part < capacities.size(); ++part) {
    job.poll();
    scan(part, [&](const Row& row) { return goes_on = visit(row); }, {});
  }
}

std::vector<std::string> Grid::first_row(const Job& job) const {
  std::vector<std::string> cells;
  scan_all(job, [&](const Row& row) {
    cells = row.spelt();
    return false;
  });
  return cells;
}

void Grid::number_columns(std::size_t count) {
  is_numbered = true;
  headers.clear();
  for (std::size_t column = 1; column <= count; ++column) headers.push_back(fmt::format("column {}", column));
}

}  // namespace tailtrain::reading
