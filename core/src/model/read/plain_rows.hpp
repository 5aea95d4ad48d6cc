/// The short way through delimited text: nearly every row of a large file is plain numbers and names on one line,
/// and these go from its bytes to their columns in one pass. Any other row is left to the full rules.
#pragma once

#include <array>

#include "model/read/part.hpp"

namespace tailtrain::reading {

class PlainRows {
 public:
  /// For rows of one kind, which the column of distributions, if there is one, spells as `kind_text`.
  PlainRows(const Grid& grid, const Layout& layout, std::uint16_t kind, std::string_view kind_text, Rows& rows,
            Findings& found);

  /// Reads the rows that open `text`, which starts on `line`, into `place` and on. Takes them off the text, and
  /// returns their count. It adds only to findings that have had their first sighting.
  std::size_t read(std::string_view& text, std::uint32_t line, std::size_t place);

 private:
  struct Column {
    double* numbers = nullptr;
    tt_parameter rule{};
    int shift = 0;
    SlotFindings* found = nullptr;
    /// The rule as closed bounds, which are empty until a short number needs no more than them.
    double lowest = infinity, highest = -infinity;

    std::string* texts = nullptr;
    bool may_be_caption = false;
    bool is_kind = false;
  };

  void allow_short_numbers();
  /// Each returns the end of the cell, or null if it is not plain.
  /// A short number has no sign, unit or exponent, and up to eight digits on either side of its mark.
  const char* read_short_number(const char* at, const Column& column, std::size_t place, std::size_t& marks) const;
  const char* read_number(const char* at, const Column& column, std::size_t place, std::size_t& marks) const;
  const char* read_text(const char* at, const Column& column, std::size_t place) const;

  /// Empty if the layout has no plain rows.
  std::vector<Column> columns_;
  std::array<bool, 256> ends_cell_{};
  const char* lines_end_ = nullptr;
  char delimiter_;
  std::uint16_t kind_;
  std::string kind_text_;
  Rows& rows_;
  Sighting& marks_;
};

}  // namespace tailtrain::reading
