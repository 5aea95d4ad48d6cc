#include "model/read/number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <optional>
#include <string>

#include "model/read/text.hpp"
#include "model/read/units.hpp"

namespace tailtrain::reading {
namespace {

constexpr auto unit_signs = std::to_array<std::string_view>({"%", "bps", "bp", "‰", "pct", "percent", "per cent"});
constexpr auto minus_signs = std::to_array<std::string_view>({"-", "\u2212", "\u2013"});

Spelling decimal_is(char mark) { return mark == '.' ? Spelling::point : Spelling::comma; }

/// Whether a lone mark, with so many digits around it, could as well part thousands.
bool could_part_thousands(char first, std::size_t before, std::size_t after) {
  return after == 3 && before >= 1 && before <= 3 && first != '0';
}

/// Digits with at most one mark, which need no copy.
bool parse_plain(std::string_view text, char decimal, int shift, Number& number) {
  const char* const begin = text.data();
  const char* const end = begin + text.size();
  if (text.size() > exact_digits) {
    // A point among so many characters, or before an exponent, cannot part thousands.
    if (shift != 0 || !is_digit(text[0])) return false;
    const auto [stop, error] = std::from_chars(begin, end, number.value);
    number.spelling = text.find('.') == text.npos ? Spelling::neutral : Spelling::point;
    return stop == end && error == std::errc();
  }
  std::uint64_t digits = 0;
  const char* at = begin;
  for (; at != end && is_digit(*at); ++at) digits = digits * 10 + static_cast<unsigned>(*at - '0');
  const auto before = static_cast<std::size_t>(at - begin);
  if (before == 0) return false;
  std::size_t after = 0;
  number.spelling = Spelling::neutral;
  if (at != end) {
    if (*at != decimal) return false;
    for (++at; at != end && is_digit(*at); ++at) digits = digits * 10 + static_cast<unsigned>(*at - '0');
    if (at != end) return false;
    after = text.size() - before - 1;
    number.spelling = could_part_thousands(*begin, before, after) ? Spelling::ambiguous : decimal_is(decimal);
  }
  number.value = scaled_digits(digits, after + static_cast<unsigned>(shift));
  return true;
}

/// Takes one of `signs` off either end.
template <class Signs>
std::string_view take_sign(std::string_view& text, const Signs& signs, bool front = true) {
  if (text.empty() || (is_digit(text.front()) && is_digit(text.back()))) return {};
  for (const std::string_view sign : signs) {
    const bool leads = front && text.starts_with(sign);
    if (!leads && !text.ends_with(sign)) continue;
    if (!leads && text.size() > sign.size() && is_letter(text[text.size() - sign.size() - 1])) continue;
    text = trimmed(text.substr(leads ? sign.size() : 0, text.size() - sign.size()));
    return sign;
  }
  return {};
}

/// In any letter case, which a currency is not: 5 ft are no forints.
std::string_view take_unit(std::string_view& text) {
  if (text.empty() || !is_letter(text.back())) return take_sign(text, unit_signs, text.starts_with('%'));
  const std::string lower = lower_case(text);
  std::string_view rest = lower;
  const std::string_view unit = take_sign(rest, unit_signs, text.starts_with('%'));
  text = text.substr(static_cast<std::size_t>(rest.data() - lower.data()), rest.size());
  return unit;
}

/// Strips signs, brackets, a currency and a unit, in any order and each at most once. Returns whether it is negative.
bool strip_affixes(std::string_view& text, Number& number, int& shift) {
  bool has_sign = false;
  bool negative = false;
  for (std::size_t size = 0; size != text.size();) {
    size = text.size();
    if (!has_sign && (text.starts_with('+') || (text.starts_with('(') && text.ends_with(')')))) {
      negative = text[0] == '(';
      text = trimmed(text.substr(1, size - (negative ? 2 : 1)));
      has_sign = true;
    }
    if (!has_sign) has_sign = negative = !take_sign(text, minus_signs).empty();
    if (number.has_unit || !number.currency.empty()) continue;
    if (const std::string_view unit = take_unit(text); !unit.empty()) {
      number.has_unit = true;
      shift = unit.starts_with("bp") ? 4 : unit == "‰" ? 3 : 2;
    } else {
      number.currency = take_sign(text, currency_spellings());
    }
  }
  return negative;
}

std::size_t group_mark_size(std::string_view text) {
  if (text[0] == '.' || text[0] == ',' || text[0] == '\'') return 1;
  return text.starts_with("\u2019") ? 3 : space_size(text);
}

/// Appends the digits of a whole number in groups of three, or of two before the last as in India.
/// Returns the mark between the groups, which is empty if there is one group.
std::optional<std::string_view> ungroup(std::string_view text, std::string& digits) {
  std::string_view mark;
  const bool zero_leads = text.starts_with('0');
  for (;;) {
    const auto run = static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
    digits += text.substr(0, run);
    text.remove_prefix(run);
    if (text.empty()) return mark.empty() || run == 3 ? std::optional(mark) : std::nullopt;
    const std::string_view next = text.substr(0, group_mark_size(text));
    const bool fits = mark.empty() ? run >= 1 && run <= 3 : next == mark && (run == 3 || (run == 2 && mark == ","));
    if (next.empty() || zero_leads || !fits) return {};
    mark = next;
    text.remove_prefix(mark.size());
  }
}

/// Writes the part before the exponent as digits and a point.
Spelling normalise(std::string_view text, char decimal, std::string& plain) {
  const std::size_t last = text.find_last_of(".,");
  const bool has_fraction = last != text.npos && text.find(text[last]) == last;
  const std::optional<std::string_view> group = ungroup(has_fraction ? text.substr(0, last) : text, plain);
  if (!group) return Spelling::not_a_number;
  if (!has_fraction) return last == text.npos ? Spelling::neutral : decimal_is(text[last] == '.' ? ',' : '.');
  const std::string_view fraction = text.substr(last + 1);
  if (!std::ranges::all_of(fraction, is_digit)) return Spelling::not_a_number;
  const bool ambiguous = could_part_thousands(text[0], last, fraction.size());
  if (!ambiguous || text[last] == decimal) plain += '.';
  plain += fraction;
  return ambiguous ? Spelling::ambiguous : decimal_is(text[last]);
}

/// With ASCII for the full-width forms U+FF01 to U+FF3F, which East Asian keyboards type.
std::string narrowed(std::string_view text) {
  std::string narrow;
  while (!text.empty()) {
    const bool is_wide = text.size() >= 3 && text.starts_with("\xEF\xBC");
    narrow += is_wide ? static_cast<char>(' ' + (text[2] & 0x3F)) : text[0];
    text.remove_prefix(is_wide ? 3 : 1);
  }
  return narrow;
}

Number parse_formatted(std::string_view text, char decimal, int shift) {
  std::string narrow;
  if (text.find('\xEF') != text.npos) text = narrow = narrowed(text);
  Number number;
  const double sign = strip_affixes(text, number, shift) ? -1 : 1;
  // Excel's accounting format shows 0 as the currency and a dash.
  if (text.empty() && sign < 0 && !number.currency.empty()) {
    number.value = 0;
    number.spelling = Spelling::neutral;
    return number;
  }
  if (same_but_for_case(text, "inf") || same_but_for_case(text, "infinity") || text == "∞") {
    return {sign * std::numeric_limits<double>::infinity(), Spelling::neutral};
  }
  int exponent = 0;
  const std::size_t e = text.find_first_of("eE");
  if (e != text.npos) {
    const bool is_signed = text.substr(e + 1).starts_with('+') || text.substr(e + 1).starts_with('-');
    const std::string_view digits = text.substr(e + (is_signed ? 2 : 1));
    if (digits.empty() || digits.size() > 6 || !std::ranges::all_of(digits, is_digit)) return {};
    std::from_chars(digits.data(), digits.data() + digits.size(), exponent);
    if (text[e + 1] == '-') exponent = -exponent;
    text = text.substr(0, e);
    // Nobody parts thousands before an exponent.
    decimal = text.find(',') == text.npos ? '.' : ',';
  }
  std::string plain;
  number.spelling = normalise(text, decimal, plain);
  if (number.spelling == Spelling::not_a_number || plain.empty() || plain == ".") return {};
  if (number.spelling == Spelling::ambiguous && e != text.npos) number.spelling = decimal_is(decimal);
  // Shifting the exponent makes 0.376% the very double that 0.00376 is.
  if (exponent != shift) plain += 'e' + std::to_string(exponent - shift);
  if (std::from_chars(plain.data(), plain.data() + plain.size(), number.value).ec != std::errc()) {
    number.spelling = Spelling::out_of_range;
  }
  number.value *= sign;
  return number;
}

}  // namespace

Number parse_number(std::string_view text, char decimal, int shift) {
  Number number;
  return parse_plain(text, decimal, shift, number) ? number : parse_formatted(text, decimal, shift);
}

bool is_number(std::string_view text) { return parse_number(text, '.').spelling >= Spelling::neutral; }

bool is_date(std::string_view text) {
  // Each run of digits as one 9, and each of letters as one a.
  std::string shape;
  for (const char c : text.substr(0, text.find_first_of(" T", 1))) {
    const char kind = is_digit(c) ? '9' : is_letter(c) ? 'a' : c;
    if (!shape.ends_with(kind)) shape += kind;
  }
  constexpr std::array shapes{"9-9-9", "9/9/9", "9.9.9", "9-a", "a-9", "9-a-9"};
  return std::ranges::find(shapes, shape) != shapes.end();
}

bool is_placeholder(std::string_view text) {
  const std::string key = key_of(text);
  return key.empty() || key == "na" || key == "nan" || key == "null" || key == "none";
}

}  // namespace tailtrain::reading
