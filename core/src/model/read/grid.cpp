#include "model/read/grid.hpp"

#include <fmt/format.h>

namespace tailtrain::reading {

std::string Cell::spelt() const { return text.empty() && is_typed() ? fmt::format("{}", number) : std::string(text); }

void Grid::scan_all(const Job& job, const RowVisitor& visit) const {
  bool goes_on = true;
  for (std::size_t part = 0; goes_on && part < capacities.size(); ++part) {
    job.poll();
    scan(part, [&](const Row& row) { return goes_on = visit(row); }, {});
  }
}

void Grid::number_columns(std::size_t count) {
  is_numbered = true;
  headers.clear();
  for (std::size_t column = 1; column <= count; ++column) headers.push_back(fmt::format("column {}", column));
}

}  // namespace tailtrain::reading
