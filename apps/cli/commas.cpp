#include "commas.hpp"

#include <algorithm>
#include <span>
#include <vector>

#include "text/strings.hpp"

namespace tailtrain::cli {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

bool is_digits(std::string_view text) { return !text.empty() && text.find_first_not_of(decimal_digits) == text.npos; }

std::string_view without_sign(std::string_view text) {
  return text.starts_with('-') || text.starts_with('+') ? text.substr(1) : text;
}

std::string without(char mark, std::string_view text) {
  std::string rest(text);
  std::erase(rest, mark);
  return rest;
}

/// Digits that `mark` parts as in 1,250,000, with `width` in each inner group.
bool is_grouped(std::string_view digits, char mark, std::size_t width = 3) {
  const std::vector<std::string_view> groups = split(digits, mark);
  if (groups.size() < 2 || !std::ranges::all_of(groups, is_digits)) return false;
  const auto fits = [width](std::string_view group) { return group.size() == width; };
  return groups.front().size() <= width && !groups.front().starts_with('0') && groups.back().size() == 3 &&
         std::ranges::all_of(std::span(groups).subspan(1, groups.size() - 2), fits);
}

}  // namespace

std::optional<std::string> without_grouping(std::string_view text) {
  const std::vector<std::string_view> halves = split(without_sign(text), '.');
  if (halves.size() > 2 || (halves.size() == 2 && !is_digits(halves[1]))) return std::nullopt;
  // India groups by twos, as in 12,50,000. So do many lists, as 10,50,100 does.
  const bool grouped = is_grouped(halves[0], ',') || (is_grouped(halves[0], ',', 2) && has_padded_part(text));
  return grouped ? std::optional(without(',', text)) : std::nullopt;
}

std::optional<std::string> as_grouped_list(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, ',');
  std::vector<std::string> numbers;
  for (const std::string_view part : parts) {
    const std::string_view whole = part.substr(0, part.find('.'));
    const bool after_round = !numbers.empty() && numbers.back().ends_with(",000") && !part.starts_with('0');
    if (numbers.empty() || whole.size() != 3 || after_round) {
      numbers.emplace_back(part);
    } else {
      numbers.back().append(",").append(part);
    }
  }
  std::string list;
  for (const std::string& number : numbers) {
    const auto plain = without_grouping(number);
    if (!plain) return std::nullopt;
    list += (list.empty() ? "" : ",") + *plain;
  }
  return numbers.size() > 1 ? std::optional(list) : std::nullopt;
}

std::optional<std::string> with_decimal_point(std::string_view text) {
  const std::vector<std::string_view> halves = split(text, ',');
  if (halves.size() != 2) return std::nullopt;
  const std::string_view whole = without_sign(halves[0]);
  const std::string_view fraction = halves[1].substr(0, halves[1].find_first_not_of(decimal_digits));
  const std::string_view suffix = trim(halves[1].substr(fraction.size()));
  if (fraction.empty() || !(is_digits(whole) || is_grouped(whole, '.'))) return std::nullopt;
  const bool is_scientific = whole.size() == 1 && whole != "0" && lower_case(suffix).starts_with('e');
  // Cents may end in 0, but 100,250 and 555,3000 are not how 100.25 and 555.3 are written.
  const bool is_plain = suffix.empty() && (fraction.size() < 3 || !fraction.ends_with('0'));
  if (!is_plain && !is_scientific && suffix != "%") return std::nullopt;
  return without('.', halves[0]) + "." + std::string(halves[1]);
}

bool has_padded_part(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, ',');
  const auto is_padded = [](std::string_view part) { return part.starts_with('0') && is_digits(part.substr(1, 1)); };
  // A list that is padded from its start, as 01,02,03 is, comes from a program.
  return !is_padded(parts.front()) && std::ranges::any_of(parts, is_padded);
}

}  // namespace tailtrain::cli
