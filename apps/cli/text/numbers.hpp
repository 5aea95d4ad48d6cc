/// Numbers as people read them. All but `show_exactly` put commas between thousands.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <tailtrain/types.hpp>

namespace tailtrain::cli {

struct ShownEstimate {
  std::string value;
  /// Rounded up, and widened by the rounding of `value`, so that the two texts still enclose the truth.
  std::string error;
};

/// Only the digits that are right, and no more than three beyond those that `tolerance` asks for. Numbers
/// that are to be compared with each other may need `least_digits`, right or not.
ShownEstimate show_estimate(Estimate estimate, double tolerance, int least_digits = 1);
/// At most `digits` significant digits, with an exponent only when the number is very large or small.
std::string show_number(double value, int digits);
/// As the user would type it: the shortest text that reads back as `value`.
std::string show_exactly(double value);
/// Those same digits, for a point that was asked.
std::string show_point(double value);
std::string show_percent(double share, int digits = 12);
/// "1 component", "3,000 components".
std::string show_count(std::size_t count, std::string_view noun);
std::string show_bytes(std::size_t bytes);

}  // namespace tailtrain::cli
