/// The syntax of delimited text: RFC 4180, with any line end and with spaces around fields.
#pragma once

#include <array>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "model/read/grid.hpp"

namespace tailtrain::reading {

/// A sheet of a workbook is read as text with this delimiter and no quotes, its numbers behind these tags.
inline constexpr char sheet_delimiter = '\x1F';
inline constexpr char number_tag = '\x01';
inline constexpr char percentage_tag = '\x02';
/// Between a number and the currency that it is shown in.
inline constexpr char currency_tag = '\x03';

struct Dialect {
  /// A line end for a table of one column.
  char delimiter = ',';
  bool is_sheet = false;
};

class RecordReader {
 public:
  /// `text` starts with a record, on `line`.
  RecordReader(std::string_view text, std::uint32_t line, Dialect dialect, std::string_view file);

  /// Reads the next record that has any text. False at the end.
  bool next(Row& row);
  void take(const RowShortcut& shortcut) {
    std::string_view text = rest();
    line_ += static_cast<std::uint32_t>(shortcut(text, line_));
    at_ = text.data();
  }
  [[nodiscard]] std::string_view rest() const { return {at_, end_}; }
  [[nodiscard]] std::uint32_t line() const { return line_; }

 private:
  void read_field(Cell& cell);
  void read_quoted(Cell& cell);
  void skip_padding();

  const char* at_;
  const char* end_;
  std::uint32_t line_;
  Dialect dialect_;
  std::string_view file_;
  std::array<bool, 256> ends_field_{};
  std::vector<Cell> cells_;
  std::deque<std::string> unescaped_;
};

std::size_t count_line_ends(std::string_view text);
/// The start of the first line at or after `at`.
std::size_t next_line_start(std::string_view text, std::size_t at);
/// The start of the first record at or after the line start `wanted`, given that one starts at `known`.
std::size_t next_record_start(std::string_view text, std::size_t known, std::size_t wanted, Dialect dialect);

}  // namespace tailtrain::reading
