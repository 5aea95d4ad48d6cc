/// Comparing and showing what users wrote.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace tailtrain::reading {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
constexpr bool is_letter(char c) { return to_lower(c) >= 'a' && to_lower(c) <= 'z'; }
constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
constexpr bool is_visible(char c) { return is_ascii(c) && c > ' '; }

/// The bytes of the UTF-8 character that opens `text`, or 0 if it is malformed.
std::size_t character_size(std::string_view text);
/// The bytes of the space that opens `text`, no-break and thin ones too, or 0.
std::size_t space_size(std::string_view text);

std::string_view trimmed(std::string_view text);
/// The trimmed pieces between any of `marks`, but for the empty ones.
std::vector<std::string> split(std::string_view text, std::string_view marks);
std::string lower_case(std::string_view text);
bool same_but_for_case(std::string_view a, std::string_view b);
/// Lower case, without spaces and punctuation: what is left of a name however it was typed.
std::string key_of(std::string_view text);
bool holds_any(std::string_view key, std::initializer_list<std::string_view> words);

/// With control characters spelt out, so that it cannot act on a terminal.
std::string printable(std::string_view text);
/// Printable, shortened and in quotes.
std::string shown(std::string_view text);
/// The first dozen, printable and shortened, between commas.
std::string listed(const std::vector<std::string>& items);
/// "1 row", "2 rows".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace tailtrain::reading
