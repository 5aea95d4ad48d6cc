/// The reading of one part of a table, on one thread.
#pragma once

#include "model/read/rows.hpp"

namespace tailtrain::reading {

/// How often something was seen, and where first.
struct Sighting {
  std::size_t count = 0;
  std::uint32_t line = 0;
  std::size_t column = 0;
  std::string text;

  void add(const Row& row, std::size_t at) {
    if (count++ == 0) remember(row, at);
  }
  /// For parts in their order.
  void add(const Sighting& later);
  void remember(const Row& row, std::size_t at);
};

/// The first two of a column that differ, each with its line.
struct Currencies {
  std::vector<std::pair<std::string, std::uint32_t>> seen;

  void add(std::string_view currency, std::uint32_t line);
  /// For parts in their order.
  void add(const Currencies& later);
};

struct SlotFindings {
  Sighting defaulted;
  /// Values in rows whose distribution has no such parameter.
  Sighting stray;
  Sighting with_unit;
  /// Numbers other than 0 with no unit of their own.
  Sighting bare;
  /// Bare numbers that a rule refused, but would allow as percentages.
  std::size_t like_percent = 0;
  double largest_bare = 0;
  /// In the text of a cell, and in the format of a number.
  Currencies written_currencies, shown_currencies;
};

/// What a row's text says of it.
enum class Caption : std::uint8_t {
  none,
  remark,
  like_a_name,  // Total Capital
  like_total,   // Retail total
  total,
};

/// A row that is bad, or that may be no component at all.
struct Suspect {
  std::size_t place = 0;
  std::uint32_t line = 0;
  Caption caption = Caption::none;
  std::string text = {};
  std::string problems = {};
};

struct Findings {
  std::vector<SlotFindings> slots;
  /// Numbers that need a decimal point, that need a decimal comma, and that could have either.
  Sighting point, comma, ambiguous;
  bool has_ambiguous_comma = false;
  Sighting short_rows;
  std::vector<Suspect> suspects;
  /// Bad rows beyond those that a message could show.
  std::size_t more_bad = 0;
  /// The rows that the filter left out, and those that had each of its values.
  std::size_t left_out = 0;
  std::vector<std::size_t> filter_hits;

  void add(Findings later);
};

/// Writes the part's rows from `place` on.
Findings read_part(const Grid& grid, std::size_t part, const Layout& layout, Rows& rows, std::size_t place);

}  // namespace tailtrain::reading
