/// The values of options, from their text. Each function throws `Fault::bad_input` with the way to write one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <tailtrain/read.hpp>
#include <utility>
#include <vector>

namespace tailtrain::cli {

/// A post-processor and the points at which to run it.
struct Request {
  /// As typed: `name` or `name(parameter=value, ...)`.
  std::string measure;
  std::vector<double> points;

  /// The text within the parentheses.
  [[nodiscard]] std::string parameters() const;
  /// The column of a `by` parameter, or empty.
  [[nodiscard]] std::string grouping_column() const;
};

/// What the points of an option are, which settles many a comma.
enum class PointKind { amount, level, years };
/// One for each value that could have been meant another way.
using Warnings = std::vector<std::string>;

/// `NAME`, `NAME=A,B` or `NAME(PARAMETER=VALUE, ...)=A,B`.
Request parse_request(std::string_view text, Warnings& warnings);
/// `NAME=VALUE`, cut at the first sign; `form` spells it for the message.
std::pair<std::string, std::string> parse_pair(std::string_view text, std::string_view option, std::string_view form);
/// `A,B,...`, each a number or a percentage; or one number with its thousands grouped.
std::vector<double> parse_points(std::string_view text, std::string_view option, PointKind kind, Warnings& warnings);
/// `A,B,...`, each a number of years above 1.
std::vector<double> parse_return_periods(std::string_view text, Warnings& warnings);
/// A finite number, whose thousands may be grouped; `99.9%` is the double nearest 0.999.
double parse_number(std::string_view text, std::string_view option);
/// A whole number from 0 to `largest`, which may be written as `1e6`.
std::uint64_t parse_whole(std::string_view text, std::string_view option, std::uint64_t largest);
/// Bytes, with an optional K, M, G or T in powers of 1024.
std::size_t parse_size(std::string_view text, std::string_view option);
/// An asset correlation for every loan, or `basel`.
void parse_correlation(std::string_view text, DependenceOptions& dependence);
/// One correlation for every pair of sectors, or the file of their matrix.
void parse_sector_correlation(std::string_view text, DependenceOptions& dependence);
/// A number strictly between 0 and 1.
double parse_level(std::string_view text, std::string_view option);

}  // namespace tailtrain::cli
