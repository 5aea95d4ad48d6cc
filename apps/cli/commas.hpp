/// A comma in an option's value may part a list, group thousands or mark decimals. These functions tell which, from the
/// spelling alone.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tailtrain::cli {

/// "1250000.5" for "1,250,000.5", or nothing where the commas do not group thousands.
std::optional<std::string> without_grouping(std::string_view text);
/// "1500,2500" for "1,500,2,500", or nothing where that is no list of grouped numbers. A number that is grouped as a
/// whole is cut only after a round thousand, as "250,000,500,000" is.
std::optional<std::string> as_grouped_list(std::string_view text);
/// "99.9%" for "99,9%" and "1250.5" for "1.250,5", or nothing where the comma is no likely decimal mark.
std::optional<std::string> with_decimal_point(std::string_view text);
/// Whether a part after a comma starts as "000" or "05" does, which no number in a list would.
bool has_padded_part(std::string_view text);

}  // namespace tailtrain::cli
