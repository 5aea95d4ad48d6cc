#include "model/read/workbook/sheet_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/read/number.hpp"
#include "model/read/records.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {

void SheetText::pad(std::size_t count, char filler) {
  text_.resize(text_.size() + count);
  std::fill_n(text_.data() + text_.size() - count, count, filler);
}

void SheetText::move_to(std::size_t row, std::size_t column, bool is_hidden) {
  if (row > max_lines) refuse(job_->file, "has more rows than the limit of {}.", max_lines);
  if (column > max_columns) refuse(place_of(job_->file, row), "has more columns than the limit of {}.", max_columns);
  if (row == 0 || row < row_ || (row == row_ && column <= column_)) refuse_damaged_row(row, *job_);
  if (row > row_) {
    pad(row - std::max<std::size_t>(row_, 1), '\n');
    row_ = row;
    column_ = 1;
    row_start_ = text_.size();
    is_row_hidden_ = is_hidden;
    ++filled_rows_;
    hidden_rows_ += is_hidden ? 1 : 0;
  }
  pad(column - column_, sheet_delimiter);
  column_ = column;
}

void SheetText::write_number(std::string_view digits, const CellFormat& format) {
  const int shift = format.is_percentage ? 0 : format.unit.shift;
  const Number shifted = shift == 0 ? Number{} : parse_number(digits, '.', shift);
  const bool is_shifted = shifted.spelling >= Spelling::neutral;
  pad(1, format.is_percentage || is_shifted ? percentage_tag : number_tag);
  text_.append(is_shifted ? fmt::format("{}", shifted.value) : digits);
  if (format.unit.currency.empty()) return;
  pad(1, currency_tag);
  text_.append(format.unit.currency);
}

void SheetText::repeat_row(std::size_t times) {
  if (times > max_lines - row_) refuse(job_->file, "has more rows than the limit of {}.", max_lines);
  const std::string line = '\n' + std::string(view().substr(row_start_));
  for (std::size_t i = 0; i < times; ++i) text_.append(line);
  row_ += times;
  row_start_ = text_.size() + 1 - line.size();
  filled_rows_ += times;
  hidden_rows_ += is_row_hidden_ ? times : 0;
}

void SheetText::merge(const MergedCell& cell) {
  if (cell.first_row == 0 || cell.column == 0 || cell.last_row <= cell.first_row) return;
  job_->reserve(2 * sizeof cell, "its merged cells");
  merged_.push_back(cell);
}

Bytes SheetText::finish() && {
  if (hidden_rows_ > 0) job_->warn(job_->file, "{} read like the others.", counted(hidden_rows_, "hidden row"));
  return spread_merged_cells(std::move(text_), std::move(merged_), *job_);
}

void add_cell_text(std::string& text, std::string_view piece, const Job& job) {
  if (text.size() + piece.size() > max_field_bytes) {
    refuse(job.file, "has a cell longer than the limit of {} KiB.", max_field_bytes >> 10U);
  }
  for (const char c : piece) text += is_ascii(c) && c < ' ' ? ' ' : c;
}

void refuse_damaged_row(std::size_t row, const Job& job) {
  refuse(place_of(job.file, row), "the sheet is damaged in this row. Save the workbook again.");
}

}  // namespace tailtrain::reading
