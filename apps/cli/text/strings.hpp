/// Text on its way in and out. A name from a user's file passes through one of the `for_` functions.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tailtrain::cli {

std::string_view trim(std::string_view text, std::string_view blanks = " \t");
std::vector<std::string_view> split(std::string_view text, char separator);
std::string lower_case(std::string_view text);
/// Code points, which is near enough to columns on a terminal.
std::size_t text_width(std::string_view text);

/// One line of valid UTF-8, with control characters and marks that reorder text spelled out, as `\x1b`.
std::string for_terminal(std::string_view text);
/// For an element or a quoted attribute.
std::string for_html(std::string_view text);

using TextRow = std::vector<std::string>;
/// Rows in columns, made safe for the terminal. `alignment` has an `l` or an `r` for each column; a column with
/// nothing in it takes no room.
std::string tabulate(const std::vector<TextRow>& rows, std::string_view alignment, std::string_view indent = "");

}  // namespace tailtrain::cli
