#include "arguments.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <optional>
#include <tailtrain/error.hpp>

#include "text/strings.hpp"

namespace tailtrain::cli {
namespace {

[[noreturn]] void refuse_value(std::string_view option, std::string_view text, std::string_view rule) {
  throw Error(Fault::bad_input, fmt::format("{}: '{}' {}.", option, text, rule));
}

template <class Number>
std::optional<Number> whole_text_as(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value{};
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

/// Moves the exponent rather than dividing: 99.9 / 100 is not the double nearest 0.999.
std::optional<double> hundredth_of(std::string_view text) {
  const auto mark = text.find_first_of("eE");
  const auto exponent = mark == text.npos ? 0 : whole_text_as<int>(text.substr(mark + 1));
  if (!exponent) return std::nullopt;
  return whole_text_as<double>(fmt::format("{}e{}", text.substr(0, mark), std::int64_t{*exponent} - 2));
}

}  // namespace

std::string Request::parameters() const {
  const auto open = measure.find('(');
  return open == measure.npos ? "" : measure.substr(open + 1, measure.rfind(')') - open - 1);
}

std::string Request::grouping_column() const {
  const std::string list = parameters();
  for (const auto pair : split(list, ',')) {
    const auto equals = pair.find('=');
    if (equals != pair.npos && lower_case(trim(pair.substr(0, equals))) == "by") {
      return std::string(trim(pair.substr(equals + 1), " \t\"'"));
    }
  }
  return "";
}

Request parse_request(std::string_view text) {
  constexpr std::string_view forms = "should read NAME, NAME=A,B or NAME(PARAMETER=VALUE)=A,B";
  auto end = text.find_first_of("(=");
  if (end != text.npos && text[end] == '(') {
    end = text.rfind(')');
    if (end == text.npos) refuse_value("--measure", text, fmt::format("has no closing parenthesis; it {}", forms));
    ++end;
  }
  Request request{std::string(trim(text.substr(0, end))), {}};
  const auto rest = end == text.npos ? "" : trim(text.substr(end));
  if (request.measure.empty() || !(rest.empty() || rest.starts_with('='))) refuse_value("--measure", text, forms);
  if (!rest.empty()) request.points = parse_points(rest.substr(1), "--measure " + request.measure);
  return request;
}

std::pair<std::string, std::string> parse_pair(std::string_view text, std::string_view option, std::string_view form) {
  const auto equals = text.find('=');
  if (equals == 0 || equals == text.npos || equals + 1 == text.size())
    refuse_value(option, text, fmt::format("should read {}", form));
  return {std::string(text.substr(0, equals)), std::string(text.substr(equals + 1))};
}

std::vector<double> parse_points(std::string_view text, std::string_view option) {
  std::vector<double> points;
  for (const auto point : split(text, ',')) {
    if (trim(point).empty()) refuse_value(option, text, "lacks a point; write them as A,B,C");
    points.push_back(parse_number(point, option));
  }
  return points;
}

std::vector<double> parse_return_periods(std::string_view text) {
  constexpr std::string_view option = "--return-period";
  // Past this, the level 1 - 1/T keeps fewer than seven digits of 1/T.
  constexpr double longest = 1e9;
  std::vector<double> periods = parse_points(text, option);
  for (const double years : periods) {
    const std::string shown = fmt::format("{}", years);
    if (years <= 1) refuse_value(option, shown, "is not above 1 year; write 200 for the level 99.5%");
    if (years > longest) refuse_value(option, shown, "is past 1e9 years; for a rarer loss, use --measure isf=1e-12");
  }
  return periods;
}

double parse_number(std::string_view text, std::string_view option) {
  text = trim(text);
  const auto value =
      text.ends_with('%') ? hundredth_of(trim(text.substr(0, text.size() - 1))) : whole_text_as<double>(text);
  if (!value || !std::isfinite(*value)) {
    refuse_value(option, text, "is not a finite number; write it like 0.999, 99.9% or -1.5e6");
  }
  return *value;
}

std::uint64_t parse_whole(std::string_view text, std::string_view option, std::uint64_t largest) {
  auto whole = whole_text_as<std::uint64_t>(trim(text));
  if (const auto real = whole_text_as<double>(trim(text)); !whole && real) {
    if (*real >= 0 && *real < 0x1p64 && *real == std::floor(*real)) whole = static_cast<std::uint64_t>(*real);
  }
  if (!whole || *whole > largest)
    refuse_value(option, text, fmt::format("is not a whole number from 0 to {}", largest));
  return *whole;
}

std::size_t parse_size(std::string_view text, std::string_view option) {
  const std::string lower = lower_case(trim(text));
  std::string_view number = lower;
  if (number.ends_with('b')) number.remove_suffix(number.ends_with("ib") ? 2 : 1);
  constexpr std::string_view prefixes = "kmgt";
  const auto prefix = number.empty() ? prefixes.npos : prefixes.find(number.back());
  if (prefix != prefixes.npos) number.remove_suffix(1);
  const int exponent = prefix == prefixes.npos ? 0 : 10 * static_cast<int>(prefix + 1);
  const double bytes = std::ldexp(whole_text_as<double>(trim(number)).value_or(0), exponent);
  if (!(bytes >= 1 && bytes < 0x1p63)) refuse_value(option, text, "is not a size; write it like 500M or 4G");
  return static_cast<std::size_t>(bytes);
}

void parse_correlation(std::string_view text, DependenceOptions& dependence) {
  dependence.basel = lower_case(trim(text)) == "basel";
  if (dependence.basel) return;
  try {
    dependence.correlation = parse_number(text, "--correlation");
  } catch (const Error&) {
    refuse_value("--correlation", text, "is neither an asset correlation, such as 0.12, nor 'basel'");
  }
}

void parse_sector_correlation(std::string_view text, DependenceOptions& dependence) {
  constexpr std::string_view option = "--sector-correlation";
  try {
    dependence.sector_correlation = {parse_number(text, option)};
  } catch (const Error&) {
    std::error_code ignored;
    dependence.sector_file = text;
    if (text == "-" || std::filesystem::exists(dependence.sector_file, ignored)) return;
    refuse_value(option, text, "is neither a correlation, such as 0.5, nor a file");
  }
  if (std::abs(dependence.sector_correlation[0]) <= 1) return;
  refuse_value(option, text, "is outside [-1, 1]; write a percentage with its sign, as 50%");
}

double parse_level(std::string_view text, std::string_view option) {
  const double level = parse_number(text, option);
  if (level <= 0 || level >= 1) refuse_value(option, text, "is no level between 0 and 1, such as 0.999 or 99.9%");
  return level;
}

}  // namespace tailtrain::cli
