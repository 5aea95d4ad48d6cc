#include "model/read/records.hpp"

#include <algorithm>
#include <charconv>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

constexpr bool is_line_end(char c) { return c == '\n' || c == '\r'; }
constexpr bool is_padding(char c, Dialect dialect) { return c == ' ' || (c == '\t' && dialect.delimiter != '\t'); }

/// The quote that closes the one at `open`, or npos if there is none within the longest field.
std::size_t closing_quote(std::string_view text, std::size_t open) {
  text = text.substr(0, open + max_field_bytes + 2);
  std::size_t at = text.find('"', open + 1);
  while (at != text.npos && at + 1 < text.size() && text[at + 1] == '"') at = text.find('"', at + 2);
  return at;
}

bool opens_field(std::string_view text, std::size_t at, Dialect dialect) {
  while (at > 0 && text[at - 1] != dialect.delimiter && is_padding(text[at - 1], dialect)) --at;
  return at == 0 || text[at - 1] == dialect.delimiter || is_line_end(text[at - 1]);
}

void read_tag(Cell& cell) {
  if (!cell.text.starts_with(number_tag) && !cell.text.starts_with(percentage_tag)) return;
  cell.has_unit = cell.text[0] == percentage_tag;
  cell.text.remove_prefix(1);
  if (const std::size_t tag = cell.text.find(currency_tag); tag != cell.text.npos) {
    cell.currency = cell.text.substr(tag + 1);
    cell.text = cell.text.substr(0, tag);
  }
  const char* const end = cell.text.data() + cell.text.size();
  if (double value = 0; std::from_chars(cell.text.data(), end, value) == std::from_chars_result{end, std::errc()}) {
    cell.number = value;
  }
}

}  // namespace

RecordReader::RecordReader(std::string_view text, std::uint32_t line, Dialect dialect, std::string_view file)
    : at_(text.data()), end_(text.data() + text.size()), line_(line), dialect_(dialect), file_(file) {
  for (const char c : {'\n', '\r', dialect.delimiter}) ends_field_[static_cast<unsigned char>(c)] = true;
}

void RecordReader::skip_padding() {
  while (at_ != end_ && is_padding(*at_, dialect_)) ++at_;
}

void RecordReader::read_quoted(Cell& cell) {
  const std::size_t close = closing_quote(rest(), 0);
  if (close == std::string_view::npos) {
    refuse(place_of(file_, line_), "the quote that opens {} is not closed within the field limit of {} KiB.",
           shown(rest().substr(0, heuristics::open_quote_shown)), max_field_bytes >> 10U);
  }
  const char* const start = at_;
  std::string_view text = rest().substr(1, close - 1);
  const std::uint32_t opened = line_;
  at_ += close + 1;
  if (std::ranges::any_of(text, [](char c) { return c == '"' || is_line_end(c); })) {
    line_ += static_cast<std::uint32_t>(count_line_ends(text));
    std::string& plain = unescaped_.emplace_back();
    for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) plain += text[i];
    text = plain;
  }
  cell.text = text;
  while (at_ != end_ && *at_ != dialect_.delimiter && is_padding(*at_, dialect_)) ++at_;
  const char* const tail = at_;
  while (at_ != end_ && !ends_field_[static_cast<unsigned char>(*at_)]) ++at_;
  if (tail == at_) return;
  // Text after the closing quote: a name like "Acme" Ltd on one line, but over several a stray quote that hides rows.
  if (line_ != opened) {
    refuse(place_of(file_, opened),
           "a quote opens here and closes in mid-field on line {}. "
           "Close it, or write a quote in a name as \"\".",
           line_);
  }
  cell.text = {start, at_};
}

inline void RecordReader::read_field(Cell& cell) {
  skip_padding();
  if (at_ != end_ && *at_ == '"' && !dialect_.is_sheet) {
    read_quoted(cell);
  } else {
    const char* stop = at_;
    while (stop != end_ && !ends_field_[static_cast<unsigned char>(*stop)]) ++stop;
    cell.text = {at_, stop};
    at_ = stop;
  }
  if (cell.text.empty()) return;
  if (cell.text.size() > max_field_bytes) {
    refuse(place_of(file_, line_), "field {} is longer than the limit of {} KiB.", cells_.size(),
           max_field_bytes >> 10U);
  }
  if (!is_visible(cell.text.front()) || !is_visible(cell.text.back())) {
    cell.text = trimmed(cell.text);
    if (dialect_.is_sheet) read_tag(cell);
    // The end-of-file mark of DOS.
    if (cell.text == "\x1A") cell.text = {};
  }
}

bool RecordReader::next(Row& row) {
  while (at_ != end_) {
    cells_.clear();
    if (!unescaped_.empty()) unescaped_.clear();
    row.line = line_;
    bool has_text = false;
    for (;; ++at_) {
      if (cells_.size() == max_columns) {
        refuse(place_of(file_, line_), "has more columns than the limit of {}.", max_columns);
      }
      Cell& cell = cells_.emplace_back();
      read_field(cell);
      has_text |= !cell.text.empty();
      if (at_ == end_ || is_line_end(*at_)) break;
    }
    if (at_ != end_) at_ += rest().starts_with("\r\n") ? 2 : 1;
    ++line_;
    row.cells = cells_;
    if (has_text) return true;
  }
  return false;
}

std::size_t count_line_ends(std::string_view text) {
  // Blocks of a fixed size and no branches, which the compiler turns into vector code.
  constexpr std::size_t block = 128;
  const auto ends_line = [](char c, char next) {
    return static_cast<std::uint8_t>(int{c == '\n'} | (int{c == '\r'} & int{next != '\n'}));
  };
  std::size_t count = 0;
  for (; text.size() > block; text.remove_prefix(block)) {
    const char* const bytes = text.data();
    std::uint8_t in_block = 0;
    for (std::size_t i = 0; i < block; ++i) in_block += ends_line(bytes[i], bytes[i + 1]);
    count += in_block;
  }
  for (std::size_t i = 0; i < text.size(); ++i) count += ends_line(text[i], i + 1 < text.size() ? text[i + 1] : '\0');
  return count;
}

std::size_t next_line_start(std::string_view text, std::size_t at) {
  while (at < text.size() && !is_line_end(text[at])) ++at;
  if (at >= text.size()) return text.size();
  return at + (text.substr(at).starts_with("\r\n") ? 2 : 1);
}

std::size_t next_record_start(std::string_view text, std::size_t known, std::size_t wanted, Dialect dialect) {
  if (dialect.is_sheet) return wanted;
  for (std::size_t at = known; (at = text.substr(0, wanted).find('"', at)) != text.npos; ++at) {
    if (!opens_field(text, at, dialect)) continue;
    at = closing_quote(text, at);
    if (at == text.npos) break;  // The reader of this part will report it.
    if (at >= wanted) wanted = next_line_start(text, at);
  }
  return wanted;
}

}  // namespace tailtrain::reading
