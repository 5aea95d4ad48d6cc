/// A sheet's cells, written as text in the dialect of sheets with a line for each row.
#pragma once

#include <string>
#include <string_view>

#include "model/read/bytes.hpp"
#include "model/read/units.hpp"
#include "model/read/workbook/merged_cells.hpp"

namespace tailtrain::reading {

/// What a cell's format says of its number.
struct CellFormat {
  bool is_date = false;
  /// Shown as a percentage, so a fraction already.
  bool is_percentage = false;
  /// What is shown beside the number as it stands: a currency, or a % that scales nothing.
  Unit unit = {};
};

class SheetText {
 public:
  explicit SheetText(Job& job) : job_(&job), text_(job) {}

  /// Where the next cell goes, from 1. Cells come in order, and empty ones are left out.
  void move_to(std::size_t row, std::size_t column, bool is_hidden);
  void write_text(std::string_view text) { text_.append(text); }
  void write_number(std::string_view digits, const CellFormat& format);
  /// Writes the last row so many more times.
  void repeat_row(std::size_t times);
  /// In any order.
  void merge(const MergedCell& cell);

  [[nodiscard]] std::string_view view() const { return text_.view(); }
  /// The bytes of the last row.
  [[nodiscard]] std::size_t row_size() const { return text_.size() - row_start_; }
  [[nodiscard]] std::size_t filled_rows() const { return filled_rows_; }
  /// Spreads merged cells, and warns of hidden rows.
  Bytes finish() &&;

 private:
  void pad(std::size_t count, char filler);

  Job* job_;
  Bytes text_;
  std::vector<MergedCell> merged_;
  std::size_t row_ = 0, column_ = 1, row_start_ = 0;
  std::size_t filled_rows_ = 0, hidden_rows_ = 0;
  bool is_row_hidden_ = false;
};

/// Adds a piece to a cell's text, with spaces for control characters, which are the dialect's own.
void add_cell_text(std::string& text, std::string_view piece, const Job& job);

[[noreturn]] void refuse_damaged_row(std::size_t row, const Job& job);

}  // namespace tailtrain::reading
