#include "arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <tailtrain/error.hpp>

#include "commas.hpp"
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

std::optional<double> finite_number(std::string_view text) {
  text = trim(text);
  const auto value =
      text.ends_with('%') ? hundredth_of(trim(text.substr(0, text.size() - 1))) : whole_text_as<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

[[noreturn]] void refuse_decimal_comma(std::string_view option, std::string_view text, std::string_view meant) {
  refuse_value(option, text, fmt::format("has a decimal comma, but options take a point; write {}", meant));
}

/// The text of one number, less the commas that group its thousands.
std::string ungrouped(std::string_view text, std::string_view option) {
  text = trim(text);
  const auto grouped = without_grouping(text), decimal = with_decimal_point(text);
  if (grouped && decimal) refuse_value(option, text, fmt::format("may mean {} or {}; write one", *grouped, *decimal));
  if (decimal) refuse_decimal_comma(option, text, *decimal);
  return grouped.value_or(std::string(text));
}

/// `NAME(PARAMETER=VALUE, ...)` with each value ungrouped. A comma before a digit starts no other parameter.
std::string with_plain_values(std::string_view call) {
  std::string plain;
  for (auto equals = call.find('='); equals != call.npos; equals = call.find('=')) {
    const auto start = std::min(call.find_first_not_of(' ', equals + 1), call.size());
    plain += call.substr(0, start);
    call.remove_prefix(start);
    const std::string_view run = call.substr(0, call.find_first_not_of("+-0123456789.,"));
    const std::string_view number = run.substr(0, run.find_last_not_of(',') + 1);
    const std::string_view rest = call.substr(number.size());
    if (rest.starts_with(',') || trim(rest).starts_with(')')) {
      plain += ungrouped(number, "--measure");
      call = rest;
    }
  }
  return plain.append(call);
}

/// Whether each of the parts between commas could be a point of this kind.
bool could_be_list(std::string_view text, PointKind kind) {
  return !has_padded_part(text) && std::ranges::all_of(split(text, ','), [kind](std::string_view part) {
    const auto point = finite_number(part);
    return point && (kind == PointKind::amount || (kind == PointKind::level ? *point <= 1 : *point > 1));
  });
}

/// The readings of a text with commas, other than as a list of plain numbers, that are likely for points of a kind.
struct Readings {
  std::optional<std::string> grouped, grouped_list, decimal;

  Readings(std::string_view text, PointKind kind, bool is_list)
      : grouped(without_grouping(text)), grouped_list(as_grouped_list(text)), decimal(with_decimal_point(text)) {
    // 2,500 years is a usual return period, but 100,250 years and 2.5 years are not.
    constexpr double longest_usual_period = 1e4;
    if (kind == PointKind::level) grouped = grouped_list = std::nullopt;
    if (kind != PointKind::years) return;
    if (is_list && grouped && finite_number(*grouped) > longest_usual_period) grouped.reset();
    if (is_list || grouped) decimal.reset();
  }

  /// As "1250 or 1.25".
  [[nodiscard]] std::string spellings() const {
    std::string all;
    for (const auto& reading : {grouped, grouped_list, decimal}) {
      if (reading) all += (all.empty() ? "" : " or ") + *reading;
    }
    return all;
  }
};

/// The text as plain numbers between commas. A list stays one wherever it can be, since scripts rely on that.
std::string as_plain_list(std::string_view text, std::string_view option, PointKind kind, Warnings& warnings) {
  const bool is_list = could_be_list(text, kind);
  Readings other(text, kind, is_list);
  if (is_list) {
    if (const std::string meant = other.spellings(); !meant.empty()) {
      warnings.push_back(
          fmt::format("{}: '{}' was read as {} points. If you meant {}, write that; '{}' is the list "
                      "with no warning.",
                      option, text, split(text, ',').size(), meant, fmt::join(split(text, ','), ", ")));
    }
    return std::string(text);
  }
  if (const auto number = std::exchange(other.grouped, std::nullopt)) {
    if (const std::string meant = other.spellings(); !meant.empty())
      warnings.push_back(
          fmt::format("{}: '{}' was read as {}. If you meant {}, write that.", option, text, *number, meant));
    return *number;
  }
  if (other.decimal) refuse_decimal_comma(option, text, *other.decimal);
  if (has_padded_part(text)) {
    refuse_value(option, text,
                 fmt::format("is neither one number nor a list of plain ones; write a list like {}",
                             other.grouped_list.value_or(kind == PointKind::level ? "0.99,99.9%" : "1000,2500")));
  }
  return std::string(text);
}

/// The text between the commas that a space follows, which can only part a list.
std::vector<std::string_view> spaced_parts(std::string_view text) {
  std::vector<std::string_view> parts;
  for (auto end = text.find(", "); end != text.npos; end = text.find(", ")) {
    parts.push_back(trim(text.substr(0, end)));
    text.remove_prefix(end + 1);
  }
  parts.push_back(trim(text));
  return parts;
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

Request parse_request(std::string_view text, Warnings& warnings) {
  constexpr std::string_view forms = "should read NAME, NAME=A,B or NAME(PARAMETER=VALUE)=A,B";
  auto end = text.find_first_of("(=");
  if (end != text.npos && text[end] == '(') {
    end = text.rfind(')');
    if (end == text.npos) refuse_value("--measure", text, fmt::format("has no closing parenthesis; it {}", forms));
    ++end;
  }
  Request request{with_plain_values(trim(text.substr(0, end))), {}};
  const auto rest = end == text.npos ? "" : trim(text.substr(end));
  if (request.measure.empty() || !(rest.empty() || rest.starts_with('='))) refuse_value("--measure", text, forms);
  if (!rest.empty())
    request.points = parse_points(rest.substr(1), "--measure " + request.measure, PointKind::amount, warnings);
  return request;
}

std::pair<std::string, std::string> parse_pair(std::string_view text, std::string_view option, std::string_view form) {
  const auto equals = text.find('=');
  if (equals == 0 || equals == text.npos || equals + 1 == text.size())
    refuse_value(option, text, fmt::format("should read {}", form));
  return {std::string(text.substr(0, equals)), std::string(text.substr(equals + 1))};
}

std::vector<double> parse_points(std::string_view text, std::string_view option, PointKind kind, Warnings& warnings) {
  std::vector<double> points;
  for (const auto part : spaced_parts(text)) {
    const std::string list = as_plain_list(part, option, kind, warnings);
    for (const auto point : split(list, ',')) {
      if (trim(point).empty()) refuse_value(option, text, "lacks a point; write them as A,B,C");
      points.push_back(parse_number(point, option));
    }
  }
  return points;
}

std::vector<double> parse_return_periods(std::string_view text, Warnings& warnings) {
  constexpr std::string_view option = "--return-period";
  // Past this, the level 1 - 1/T keeps fewer than seven digits of 1/T.
  constexpr double longest = 1e9;
  std::vector<double> periods = parse_points(text, option, PointKind::years, warnings);
  for (const double years : periods) {
    const std::string shown = fmt::format("{}", years);
    if (years <= 1) refuse_value(option, shown, "is not above 1 year; write 200 for the level 99.5%");
    if (years > longest) refuse_value(option, shown, "is past 1e9 years; for a rarer loss, use --measure isf=1e-12");
  }
  return periods;
}

double parse_number(std::string_view text, std::string_view option) {
  const auto value = finite_number(ungrouped(text, option));
  if (!value) refuse_value(option, trim(text), "is not a finite number; write it like 0.999, 99.9% or -1.5e6");
  return *value;
}

std::uint64_t parse_whole(std::string_view text, std::string_view option, std::uint64_t largest) {
  const std::string plain = without_grouping(trim(text)).value_or(std::string(trim(text)));
  auto whole = whole_text_as<std::uint64_t>(plain);
  if (const auto real = whole_text_as<double>(plain); !whole && real) {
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
  const double bytes = std::ldexp(whole_text_as<double>(ungrouped(number, option)).value_or(0), exponent);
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
