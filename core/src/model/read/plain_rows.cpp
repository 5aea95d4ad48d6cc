#include "model/read/plain_rows.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstring>
#include <tuple>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "model/read/number.hpp"
#include "model/read/text.hpp"
#include "model/read/totals.hpp"

namespace tailtrain::reading {
namespace {

constexpr std::size_t word_bytes = 8;
/// Plain rows end this far before their text does, so that no scan needs a bound.
constexpr std::size_t margin_bytes = 3 * word_bytes;

constexpr std::array<std::uint32_t, 9> word_tens{1,       10,        100,        1'000,      10'000,
                                                 100'000, 1'000'000, 10'000'000, 100'000'000};

/// Eight characters, the first in the lowest byte, with each digit turned to its value.
[[gnu::always_inline]] inline std::uint64_t word_at(const char* at) {
  std::uint64_t word = 0;
  std::memcpy(&word, at, word_bytes);
  if constexpr (std::endian::native == std::endian::big) word = __builtin_bswap64(word);
  return word ^ 0x3030303030303030U;
}

/// The top bit of each byte that is no digit.
[[gnu::always_inline]] inline std::uint64_t above_nine(std::uint64_t word) {
  return (((word & 0x7F7F7F7F7F7F7F7FU) + 0x7676767676767676U) | word) & 0x8080808080808080U;
}

/// The number that the first 1 to 8 digits spell. Neighbours merge into pairs, fours and then all eight.
[[gnu::always_inline]] inline std::uint64_t value_of(std::uint64_t word, unsigned count) {
  word <<= 64 - 8 * count;
  word = (word * (1 + (10U << 8U)) >> 8U) & 0x00FF00FF00FF00FFU;
  word = (word * (1 + (100U << 16U)) >> 16U) & 0x0000FFFF0000FFFFU;
  return word * (1 + (std::uint64_t{10'000} << 32U)) >> 32U;
}

/// A bit for each of 16 characters that is no digit, and all bits above those.
[[gnu::always_inline]] inline unsigned non_digits(const char* at) {
#ifdef __SSE2__
  // As signed bytes, the digits become the ten lowest.
  const __m128i moved = _mm_add_epi8(_mm_loadu_si128(reinterpret_cast<const __m128i*>(at)), _mm_set1_epi8(128 - '0'));
  return ~static_cast<unsigned>(_mm_movemask_epi8(_mm_cmplt_epi8(moved, _mm_set1_epi8(-128 + 10))));
#else
  const auto gathered = [](std::uint64_t word) { return above_nine(word) * 0x0002040810204081U >> 56U; };
  return static_cast<unsigned>(gathered(word_at(at)) | gathered(word_at(at + word_bytes)) << 8U | 0xFFFF0000U);
#endif
}

/// Eight characters at a time, since a loop over digits mispredicts its end in every number.
[[gnu::always_inline]] inline const char* add_digits(const char* at, std::uint64_t& digits) {
  for (;; at += word_bytes) {
    const std::uint64_t word = word_at(at);
    const auto count = static_cast<unsigned>(std::countr_zero(above_nine(word))) / 8;
    if (count == 0) return at;
    digits = digits * word_tens[count] + value_of(word, count);
    if (count < word_bytes) return at + count;
  }
}

/// Clinger's fast path in extended precision, for the 17 digits that programs write. Rounding twice is right unless
/// the first result lies halfway between two doubles.
bool scale_long_digits(std::string_view text, std::uint64_t digits, std::size_t decimals, double& value) {
  static constexpr auto tens = [] {
    std::array<long double, 28> exact{1};
    for (std::size_t i = 1; i < exact.size(); ++i) exact[i] = 10 * exact[i - 1];
    return exact;
  }();
  constexpr std::size_t most_digits = std::numeric_limits<std::uint64_t>::digits10;
  while (text.size() > most_digits && text[0] <= '0') text.remove_prefix(1);
  if (std::numeric_limits<long double>::digits != 64 || text.size() > most_digits || decimals >= tens.size())
    return false;
  const long double quotient = static_cast<long double>(digits) / tens[decimals];
  value = static_cast<double>(quotient);
  const long double mirrored = quotient + (quotient - value);
  return mirrored == value || static_cast<double>(mirrored) != mirrored;
}

}  // namespace

PlainRows::PlainRows(const Grid& grid, const Layout& layout, std::uint16_t kind, std::string_view kind_text, Rows& rows,
                     Findings& found)
    : delimiter_(grid.delimiter),
      kind_(kind),
      kind_text_(kind_text),
      rows_(rows),
      marks_(rows.decimal == '.' ? found.point : found.comma) {
  for (const char c : {'\n', '\r', delimiter_}) ends_cell_[static_cast<unsigned char>(c)] = true;
  const RowKind& of = layout.kinds[kind];
  const bool is_common = std::string_view(",;\t|\n").find(delimiter_) != std::string_view::npos;
  if (!is_common || delimiter_ == rows.decimal || of.fields.empty() || !of.idle_slots.empty()) return;

  std::vector<Column> columns(grid.headers.size());
  for (std::size_t i = 0; i < layout.text_columns.size(); ++i) {
    Column& column = columns[layout.text_columns[i]];
    column.texts = rows.texts[i].data();
    column.may_be_caption = i == layout.name;
  }
  columns[0].may_be_caption = true;
  if (layout.distribution_column) columns[*layout.distribution_column].is_kind = true;
  for (const Field& field : of.fields) {
    const Slot& slot = layout.slots[field.slot];
    Column& column = columns[slot.column];
    if (column.numbers != nullptr || column.texts != nullptr || column.is_kind || slot.complement) return;
    column = {rows.numbers[field.slot].data(), field.rule, slot.shift, &found.slots[field.slot]};
  }
  columns_ = std::move(columns);
}

void PlainRows::allow_short_numbers() {
  for (Column& column : columns_) {
    if (column.numbers == nullptr || column.found->bare.count == 0 ||
        (column.rule.type == TT_INTEGER && column.shift != 0))
      continue;
    std::tie(column.lowest, column.highest) = closed_bounds(column.rule);
  }
}

// One mask gives both the mark and the end, so the next cell need not wait for this one's digits.
[[gnu::always_inline]] inline const char* PlainRows::read_short_number(const char* at, const Column& column,
                                                                       std::size_t place, std::size_t& marks) const {
  const unsigned others = non_digits(at);
  const auto whole = static_cast<unsigned>(std::countr_zero(others));
  if (whole - 1 >= word_bytes) return nullptr;
  std::uint64_t digits = value_of(word_at(at), whole);
  unsigned size = whole, decimals = 0;
  const bool has_mark = at[whole] == rows_.decimal;
  if (has_mark) {
    size = static_cast<unsigned>(std::countr_zero(others & (others - 1)));
    decimals = size - whole - 1;
    if (decimals - 1 >= word_bytes || marks_.count == 0 || column.rule.type == TT_INTEGER) return nullptr;
    digits = digits * word_tens[decimals] + value_of(word_at(at + whole + 1), decimals);
  }
  // The mask ends after 15 digits, which a double holds.
  const double value = scaled_digits(digits, decimals + static_cast<std::size_t>(column.shift));
  if (!(value >= column.lowest && value <= column.highest) || !ends_cell_[static_cast<unsigned char>(at[size])])
    return nullptr;
  if (value > column.found->largest_bare) column.found->largest_bare = value;
  column.numbers[place] = value;
  marks += has_mark ? 1 : 0;
  return at + size;
}

[[gnu::noinline]] const char* PlainRows::read_number(const char* at, const Column& column, std::size_t place,
                                                     std::size_t& marks) const {
  const bool is_negative = *at == '-';
  const char* const first = at + (is_negative ? 1 : 0);
  std::uint64_t digits = 0;
  at = add_digits(first, digits);
  auto size = static_cast<std::size_t>(at - first);
  std::size_t decimals = 0;
  if (size == 0) return nullptr;
  if (*at == rows_.decimal) {
    if (marks_.count == 0) return nullptr;
    ++marks;
    at = add_digits(at + 1, digits);
    decimals = static_cast<std::size_t>(at - first) - size - 1;
    size += decimals;
  }

  const bool has_unit = *at == '%';
  double value = 0;
  const bool has_exponent = *at == 'e' || *at == 'E';
  decimals += static_cast<std::size_t>(has_unit ? 2 : column.shift);
  if (size <= exact_digits && !has_exponent) {
    value = scaled_digits(digits, decimals);
    at += has_unit ? 1 : 0;
  } else if (has_exponent || has_unit || !scale_long_digits({first, at}, digits, decimals, value)) {
    constexpr std::ptrdiff_t longest_exponent = 5;
    const char* const mantissa_end = at;
    while (!ends_cell_[static_cast<unsigned char>(*at)]) ++at;
    if (column.shift != 0 || at - mantissa_end > longest_exponent) return nullptr;
    if (std::from_chars(first, at, value) != std::from_chars_result{at, std::errc()}) return nullptr;
  }
  if (is_negative) value = -value;

  SlotFindings& found = *column.found;
  if (!allows(column.rule, value) || !ends_cell_[static_cast<unsigned char>(*at)]) return nullptr;
  if (has_unit ? found.with_unit.count == 0 : found.bare.count == 0 && value != 0) return nullptr;
  if (!has_unit && value > found.largest_bare) found.largest_bare = value;
  column.numbers[place] = value;
  return at;
}

[[gnu::always_inline]] inline const char* PlainRows::read_text(const char* at, const Column& column,
                                                               std::size_t place) const {
  const char* first = at;
  const bool is_quoted = *at == '"';
  if (is_quoted) {
    for (first = ++at; *at != '"'; ++at) {
      if (*at == '\n' || *at == '\r') return nullptr;
    }
  } else {
    if (*at == ' ' || (*at == '\t' && delimiter_ != '\t')) return nullptr;
    while (!ends_cell_[static_cast<unsigned char>(*at)]) ++at;
  }
  const std::string_view text(first, at);
  if (column.texts != nullptr || column.may_be_caption || column.is_kind) {
    if (text.size() == 1 && !is_visible(text[0])) return nullptr;
    // With an empty first cell, the caption would be further on.
    if (text.empty() ? column.may_be_caption
                     : (!is_visible(text.front()) || !is_visible(text.back())) && trimmed(text) != text)
      return nullptr;
    if (column.is_kind ? text != kind_text_
                       : column.may_be_caption && !is_digit(text[0]) && caption_in(text) != Caption::none)
      return nullptr;
    if (column.texts != nullptr) column.texts[place].assign(text);
  }
  return at + (is_quoted ? 1 : 0);
}

std::size_t PlainRows::read(std::string_view& text, std::uint32_t line, std::size_t place) {
  if (columns_.empty() || text.empty()) return 0;
  const char* const text_end = text.data() + text.size();
  if (lines_end_ == nullptr) {
    std::size_t size = text.substr(0, text.size() - std::min(text.size(), margin_bytes)).find_last_of("\r\n") + 1;
    if (size > 0 && text.substr(size - 1).starts_with("\r\n")) ++size;
    lines_end_ = text.data() + size;
  }
  const char* const end = std::max(lines_end_, text.data());

  allow_short_numbers();
  const std::size_t first_place = place;
  const Column* const last = &columns_.back();
  const char* row = text.data();
  for (; row != end; ++place, ++line) {
    const char* at = row;
    std::size_t marks = 0;
    for (const Column* column = columns_.data();; ++column, ++at) {
      if (column->numbers == nullptr) {
        at = read_text(at, *column, place);
      } else if (const char* after = read_short_number(at, *column, place, marks)) {
        at = after;
      } else {
        std::size_t own_marks = 0;
        at = read_number(at, *column, place, own_marks);
        marks += own_marks;
      }
      if (at == nullptr || column == last) break;
      if (*at == delimiter_) continue;
      at = nullptr;
      break;
    }
    if (at == nullptr || (*at != '\n' && *at != '\r') || static_cast<std::size_t>(at - row) > max_field_bytes) break;
    row = at + (*at == '\r' && at + 1 != end && at[1] == '\n' ? 2 : 1);
    marks_.count += marks;
    rows_.lines[place] = line;
    if (!rows_.kinds.empty()) rows_.kinds[place] = kind_;
  }
  text = {row, text_end};
  return place - first_place;
}

}  // namespace tailtrain::reading
