#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>

namespace tailtrain::cli {
namespace {

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80; }

struct Character {
  char32_t code = 0;
  /// 0 where the bytes are not UTF-8.
  std::size_t bytes = 0;
};

Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto bytes = static_cast<std::size_t>(std::countl_one(lead));
  if (bytes == 0) return {lead, 1};
  if (bytes == 1 || bytes > 4 || bytes > text.size()) return {};
  char32_t code = lead & (0x7FU >> bytes);
  for (const char byte : text.substr(1, bytes - 1)) {
    if (!continues_character(byte)) return {};
    code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  constexpr std::array<char32_t, 3> smallest{0x80, 0x800, 0x10000};
  const bool valid = code >= smallest[bytes - 2] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
  return valid ? Character{code, bytes} : Character{};
}

bool is_control(char32_t code) { return code < 0x20 || (code >= 0x7F && code < 0xA0); }
bool reorders_text(char32_t code) { return (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069); }

}  // namespace

std::string_view trim(std::string_view text, std::string_view blanks) {
  const auto first = text.find_first_not_of(blanks);
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(blanks) + 1 - first);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (auto end = text.find(separator); end != text.npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::size_t text_width(std::string_view text) { return text.size() - std::ranges::count_if(text, continues_character); }

std::string for_terminal(std::string_view text) {
  std::string safe;
  safe.reserve(text.size());
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    if (bytes == 0) {
      safe += fmt::format("\\x{:02x}", unsigned{static_cast<unsigned char>(text.front())});
    } else if (is_control(code)) {
      safe += fmt::format("\\x{:02x}", unsigned{code});
    } else if (reorders_text(code)) {
      safe += fmt::format("\\u{:04x}", unsigned{code});
    } else {
      safe += text.substr(0, bytes);
    }
    text.remove_prefix(std::max<std::size_t>(bytes, 1));
  }
  return safe;
}

std::string for_html(std::string_view text) {
  constexpr std::string_view markup = "&<>\"'";
  constexpr std::array entities{"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
  std::string safe;
  for (const char byte : for_terminal(text)) {
    if (const auto which = markup.find(byte); which != markup.npos) {
      safe += entities[which];
    } else {
      safe += byte;
    }
  }
  return safe;
}

std::string tabulate(const std::vector<TextRow>& rows, std::string_view alignment, std::string_view indent) {
  // One very long name should not push every other row off the screen.
  constexpr std::size_t widest_padding = 60;
  std::vector<std::size_t> widths(alignment.size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::clamp(text_width(for_terminal(row[i])), widths[i], widest_padding);
    }
  }
  std::string table;
  for (const auto& row : rows) {
    std::string line(indent);
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (widths[i] == 0) continue;
      const std::string cell = for_terminal(row[i]);
      const std::string padding(widths[i] - std::min(widths[i], text_width(cell)), ' ');
      line.append(alignment[i] == 'l' ? cell + padding : padding + cell).append("  ");
    }
    table.append(line, 0, line.find_last_not_of(' ') + 1).push_back('\n');
  }
  return table;
}

}  // namespace tailtrain::cli
