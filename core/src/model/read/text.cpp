#include "model/read/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/locale/utf.hpp>

#include "model/heuristics.hpp"
#include "plugin/names.hpp"

namespace tailtrain::reading {
namespace {

/// No-break, thin, narrow no-break, zero-width and ideographic spaces, and a stray byte-order mark.
constexpr std::array<std::string_view, 6> wide_spaces{"\u00A0", "\u2009", "\u202F", "\u200B", "\u3000", "\uFEFF"};

bool is_control(std::string_view character) {
  if (character.size() == 1) return character[0] < ' ' || character[0] == '\x7F';
  // The C1 controls, and the marks that turn the direction of text.
  return character < "\xC2\xA0" || (character >= "\xE2\x80\xA8" && character < "\xE2\x80\xAF") ||
         (character > "\xE2\x81\xA5" && character < "\xE2\x81\xAA");
}

std::string shortened(std::string_view text) { return printable(cut_short(text, heuristics::longest_text_shown)); }

}  // namespace

std::size_t character_size(std::string_view text) {
  namespace utf = boost::locale::utf;
  auto end = text.begin();
  const utf::code_point code = utf::utf_traits<char>::decode(end, text.end());
  return code == utf::illegal || code == utf::incomplete ? 0 : static_cast<std::size_t>(end - text.begin());
}

std::size_t space_size(std::string_view text) {
  if (text.empty()) return 0;
  if (is_ascii(text[0])) return text[0] == ' ' || (text[0] >= '\t' && text[0] <= '\r') ? 1 : 0;
  for (const std::string_view space : wide_spaces) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::string_view trimmed(std::string_view text) {
  while (const std::size_t size = space_size(text)) text.remove_prefix(size);
  for (std::size_t size = 1; size <= std::min<std::size_t>(3, text.size()); ++size) {
    if (space_size(text.substr(text.size() - size)) != size) continue;
    text.remove_suffix(size);
    size = 0;
  }
  return text;
}

std::vector<std::string> split(std::string_view text, std::string_view marks) {
  std::vector<std::string> pieces;
  for (std::size_t at = 0, end = 0; at < text.size(); at = end + 1) {
    end = std::min(text.find_first_of(marks, at), text.size());
    if (const std::string_view piece = trimmed(text.substr(at, end - at)); !piece.empty()) pieces.emplace_back(piece);
  }
  return pieces;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = to_lower(c);
  return lower;
}

bool same_but_for_case(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](char x, char y) { return to_lower(x) == to_lower(y); });
}

std::string key_of(std::string_view text) {
  std::string key;
  while (!text.empty()) {
    if (is_ascii(text[0])) {
      if (is_letter(text[0]) || is_digit(text[0])) key += to_lower(text[0]);
      text.remove_prefix(1);
      continue;
    }
    const bool is_wide_bracket = text.starts_with("（") || text.starts_with("）");
    const std::size_t gap = is_wide_bracket ? character_size(text) : space_size(text);
    if (gap == 0) key += text[0];
    text.remove_prefix(std::max<std::size_t>(gap, 1));
  }
  return key;
}

bool holds_any(std::string_view key, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return key.find(word) != key.npos; });
}

std::string printable(std::string_view text) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t size = character_size(text);
    const std::string_view character = text.substr(0, std::max<std::size_t>(size, 1));
    if (size == 0 || is_control(character)) {
      for (const char c : character) safe += fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    } else {
      safe += character;
    }
    text.remove_prefix(character.size());
  }
  return safe;
}

std::string shown(std::string_view text) { return "'" + shortened(text) + "'"; }

std::string listed(const std::vector<std::string>& items) {
  std::string list;
  for (std::size_t i = 0; i < std::min(items.size(), heuristics::most_items_listed); ++i)
    list += (i > 0 ? ", " : "") + shortened(items[i]);
  return items.size() > heuristics::most_items_listed
             ? fmt::format("{} and {} more", list, items.size() - heuristics::most_items_listed)
             : list;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace tailtrain::reading
