/// Rows of cells, from whatever source, in parts that threads can read side by side.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/read/bytes.hpp"

namespace tailtrain::reading {

/// The text of a cell whose formula was saved with no result.
inline constexpr std::string_view uncalculated_formula = "a formula that was never calculated";

struct Cell {
  /// Trimmed, and without its quotes.
  std::string_view text = {};
  /// Where the source holds a number as such, so that no number style applies.
  double number = std::numeric_limits<double>::quiet_NaN();
  /// The number is shown as a percentage, so it is a fraction already.
  bool has_unit = false;
  /// The currency that the number is shown in.
  std::string_view currency = {};

  [[nodiscard]] bool is_typed() const { return !std::isnan(number); }
  [[nodiscard]] bool empty() const { return text.empty() && !is_typed(); }
  [[nodiscard]] std::string spelt() const;
};

/// Valid while it is visited. Rows with no text in any cell are never visited.
struct Row {
  std::uint32_t line = 0;
  std::span<const Cell> cells;

  [[nodiscard]] const Cell& operator[](std::size_t column) const {
    static constexpr Cell missing;
    return column < cells.size() ? cells[column] : missing;
  }
  [[nodiscard]] std::vector<std::string> spelt() const;
};

/// Returns whether to go on.
using RowVisitor = std::function<bool(const Row&)>;

/// Takes rows of one line each off the front of delimited text that starts on `line`, and returns their count.
using RowShortcut = std::function<std::size_t(std::string_view& text, std::uint32_t line)>;

class Grid {
 public:
  virtual ~Grid() = default;
  /// Visits the rows below the header in one part, but for those that the shortcut, if any, takes.
  virtual void scan(std::size_t part, const RowVisitor& visit, const RowShortcut& shortcut) const = 0;
  /// Visits all parts in their order, on this thread.
  void scan_all(const Job& job, const RowVisitor& visit) const;
  /// Empty where there is none.
  [[nodiscard]] std::vector<std::string> first_row(const Job& job) const;
  /// Heads the columns "column 1" and so on, for a table with no header.
  void number_columns(std::size_t count);

  std::vector<std::string> headers;
  /// The cells of a row of units above or below the header, if there is one.
  std::vector<std::string> units;
  std::uint32_t units_line = 0;
  /// A line above the header that speaks of percent or the like for no one column, or 0.
  std::uint32_t percent_title_line = 0;
  bool is_numbered = false;
  /// It has no header, and each of its first lines would be one number if it had no delimiter.
  bool may_be_one_column = false;
  std::uint32_t header_line = 0;
  /// A line above the header that looks like one too, or 0.
  std::uint32_t rival_line = 0;
  /// For each part, the most rows that it can hold.
  std::vector<std::size_t> capacities;
  /// 0 where the source has cells of its own.
  char delimiter = 0;
};

/// How many of a row's cells are headers that the reader looks for.
using HeaderScore = std::function<std::size_t(const std::vector<std::string>&)>;

/// How the reader knows its table.
struct TableSearch {
  HeaderScore score;
  /// Asked of the top of each sheet of a workbook, with a job whose model is thrown away. A refusal means no.
  std::function<bool(const Grid&, Job&)> is_wanted;
};

/// The table in a workbook or in delimited text, below the row that scores best. It must not outlive the job.
std::unique_ptr<Grid> open_grid(Bytes bytes, const TableSearch& search, Job& job);
/// The same for text that is decoded already.
std::unique_ptr<Grid> text_grid(Bytes text, const HeaderScore& score, Job& job);
/// The same for text in the dialect of sheets.
std::unique_ptr<Grid> sheet_grid(Bytes text, const HeaderScore& score, const Job& job);
/// It must not outlive the columns.
std::unique_ptr<Grid> memory_grid(const std::vector<TableColumn>& columns, const Job& job);

}  // namespace tailtrain::reading
