/// Numbers as people write them, whatever the machine's locale.
#pragma once

#include <array>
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

/// So many digits are an exact double.
inline constexpr std::size_t exact_digits = 15;

inline constexpr std::array exact_tens{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
                                       1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19};

/// Clinger's fast path: the digits and the power of ten are both exact, so their quotient is correctly rounded.
inline double scaled_digits(std::uint64_t digits, std::size_t decimals) {
  return static_cast<double>(static_cast<std::int64_t>(digits)) / exact_tens[decimals];
}

/// With either decimal mark.
bool is_number(std::string_view text);
/// A way to write that there is no value: nothing, a dash, NA, #N/A and their kin.
bool is_placeholder(std::string_view text);
/// Such as 2023-03-15 or 15.03.23, or the 2-May and Jan-50 that a spreadsheet makes of 2.5 and 1.50.
bool is_date(std::string_view text);

}  // namespace tailtrain::reading
