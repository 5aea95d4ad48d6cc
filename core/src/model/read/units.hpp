/// Units as people write them in a header, in a row of units or in a cell's format.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tailtrain::reading {

struct Unit {
  /// A value is divided by 10^shift: 2 for percent, 3 for per mille and 4 for basis points.
  int shift = 0;
  /// As `currency_code` gives it.
  std::string_view currency = {};
  /// 3 for thousands and 6 for millions. Amounts are not scaled by it, so results have the table's unit.
  int magnitude = 0;

  [[nodiscard]] bool is_money() const { return !currency.empty() || magnitude != 0; }
  /// Takes from `other` what it does not state itself.
  void fill_from(const Unit& other);
  /// "percent", "thousands of GBP".
  [[nodiscard]] std::string in_words() const;
};

/// The unit of a text that says nothing else, such as "%", "in per cent" or "£'000".
std::optional<Unit> unit_of(std::string_view text);
/// The shift of a percent or the like anywhere in the text, or 0. That of "100%" belongs to its number.
int shift_within(std::string_view text);

/// A header in its parts. "PD (lifetime), in %" has the name "PD (lifetime)" and the head "PD".
struct HeaderParts {
  /// Without the unit at its end.
  std::string_view name;
  /// Up to the first bracket, unit or "in".
  std::string_view head;
  /// With any that stands in the middle.
  Unit unit;
};
HeaderParts parts_of_header(std::string_view header);

/// Codes and signs, as they stand beside an amount.
const std::vector<std::string>& currency_spellings();
/// The ISO code of a currency's code or sign, in any letter case, or the sign itself where several share it.
/// Empty for any other word.
std::string_view currency_code(std::string_view word);

}  // namespace tailtrain::reading
