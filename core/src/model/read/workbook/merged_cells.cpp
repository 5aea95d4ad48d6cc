#include "model/read/workbook/merged_cells.hpp"

#include <algorithm>
#include <map>

#include "model/read/inflate.hpp"
#include "model/read/number.hpp"
#include "model/read/records.hpp"

namespace tailtrain::reading {
namespace {

std::string_view take_until(std::string_view& text, char mark) {
  const std::string_view piece = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(piece.size() + 1, text.size()));
  return piece;
}

bool holds_number(std::string_view cell) {
  return cell.starts_with(number_tag) || cell.starts_with(percentage_tag) || is_number(cell);
}

class MergedValues {
 public:
  void begin(const MergedCell& merged, const std::vector<std::string_view>& cells) {
    if (merged.column > cells.size() || cells[merged.column - 1].empty()) return;
    open_[merged.column - 1] = {cells[merged.column - 1], merged.last_row};
  }

  void fill(std::vector<std::string_view>& cells, std::size_t row) {
    std::erase_if(open_, [&](const auto& entry) { return entry.second.last_row < row; });
    for (const auto& [column, merged] : open_) {
      if (column >= cells.size()) cells.resize(column + 1);
      if (!cells[column].empty()) continue;
      cells[column] = merged.value;
      if (first_row_given_a_number == 0 && holds_number(merged.value)) first_row_given_a_number = row;
    }
  }

  std::size_t first_row_given_a_number = 0;

 private:
  struct Value {
    std::string_view value;
    std::size_t last_row = 0;
  };
  std::map<std::size_t, Value> open_;
};

}  // namespace

Bytes spread_merged_cells(Bytes sheet, std::vector<MergedCell> merged, Job& job) {
  if (merged.empty()) return sheet;
  std::ranges::sort(merged);
  auto next = merged.begin();
  MergedValues values;
  Bytes spread(job);
  std::vector<std::string_view> cells;
  std::size_t row = 1;
  for (std::string_view rest = sheet.view(); !rest.empty(); ++row) {
    cells.clear();
    for (std::string_view line = take_until(rest, '\n'); !line.empty();)
      cells.push_back(take_until(line, sheet_delimiter));
    const bool has_numbers = std::ranges::any_of(cells, holds_number);
    if (has_numbers) values.fill(cells, row);
    for (; next != merged.end() && next->first_row <= row; ++next) {
      if (has_numbers) values.begin(*next, cells);
    }
    if (row > 1) spread.append("\n");
    for (std::size_t column = 0; column < cells.size(); ++column) {
      if (column > 0) spread.append({&sheet_delimiter, 1});
      spread.append(cells[column]);
    }
    limit_unpacking(sheet.size(), spread.size(), job.file);
  }
  if (values.first_row_given_a_number != 0) {
    job.warn(place_of(job.file, values.first_row_given_a_number),
             "a number that is merged over several rows is read for each of them. If it is an amount that they share, "
             "unmerge it and give each row its part.");
  }
  return spread;
}

}  // namespace tailtrain::reading
