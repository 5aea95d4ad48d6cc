/// Numbers as people write them, whatever the machine's locale.
#pragma once

#include <cstdint>
#include <string_view>

namespace tailtrain::reading {

/// What a number's spelling tells of the table's decimal mark.
enum class Spelling : std::uint8_t {
  not_a_number,
  out_of_range,  // 1e999
  neutral,       // 12, 4e+05, 1 250
  point,         // 0.5, 1,250,500
  comma,         // 0,5, 1.250.500
  ambiguous,     // 1,250, 1.250
};

struct Number {
  double value = 0;
  Spelling spelling = Spelling::not_a_number;
  /// Written with %, or in basis points.
  bool has_unit = false;
  std::string_view currency = {};
};

/// Reads trimmed text, correctly rounded. `decimal` settles ambiguous spellings alone. A number with no unit of
/// its own is divided by 10^shift.
Number parse_number(std::string_view text, char decimal, int shift = 0);

bool is_currency(std::string_view word);
/// The decimal shift of a unit such as "%" or "bps"; 0 for any other word.
int unit_shift(std::string_view word);
/// A way to write that there is no value: nothing, a dash, NA, #N/A and their kin.
bool is_placeholder(std::string_view text);

}  // namespace tailtrain::reading
