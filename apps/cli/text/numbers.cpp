#include "text/numbers.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdlib>

namespace tailtrain::cli {
namespace {

/// Digits that survive the trip from decimal to double and back.
constexpr int most_digits = std::numeric_limits<double>::digits10;

int decade_of(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)))); }
double read_back(const std::string& text) { return std::strtod(text.c_str(), nullptr); }

/// Exactly `digits` significant digits.
std::string with_digits(double value, int digits) {
  if (value == 0) return "0";
  std::string scientific = fmt::format("{:.{}e}", value, digits - 1);
  const int decade = std::stoi(scientific.substr(scientific.find('e') + 1));
  if (decade < -4 || decade >= most_digits) return scientific;
  return fmt::format("{:.{}f}", read_back(scientific), std::max(0, digits - 1 - decade));
}

/// With commas between the thousands of its whole part.
std::string grouped(std::string text) {
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  for (auto end = std::min(text.find_first_not_of("0123456789", first), text.size()); end > first + 3; end -= 3)
    text.insert(end - 3, 1, ',');
  return text;
}

std::string without_trailing_zeros(std::string text) {
  if (text.find('.') == text.npos) return text;
  const auto end = std::min(text.find('e'), text.size());
  auto last = text.find_last_not_of('0', end - 1);
  if (text[last] == '.') --last;
  return text.erase(last + 1, end - last - 1);
}

std::string error_rounded_up(double error) {
  if (!std::isfinite(error)) return "unknown";
  if (error == 0) return "0";
  double nearest = read_back(fmt::format("{:.0e}", error));
  if (nearest < error) nearest += std::pow(10.0, decade_of(error));
  return std::isfinite(nearest) ? grouped(with_digits(nearest, 1)) : "unknown";
}

}  // namespace

std::string show_number(double value, int digits) {
  if (std::isnan(value)) return "undefined";
  if (std::isinf(value)) return value > 0 ? "infinite" : "-infinite";
  return grouped(without_trailing_zeros(with_digits(value, digits)));
}

ShownEstimate show_estimate(Estimate estimate, double tolerance, int least_digits) {
  const auto [value, error] = estimate;
  if (!std::isfinite(value)) return {show_number(value, 1), ""};
  if (!std::isfinite(error)) return {show_number(value, 1), "unknown"};
  // Only rounding makes a 0 of a value that is not.
  if (std::abs(value) <= error && error < tolerance) return {"0", error_rounded_up(error + std::abs(value))};
  if (value == 0) return {"0", error_rounded_up(error)};

  // A digit is right when the error is at most half a unit in its place.
  const double right = error > 0 ? decade_of(value) + 1 - std::ceil(std::log10(error) + std::log10(2.0)) : infinity;
  const double asked = std::ceil(-std::log10(tolerance) - 1e-9) + 3;
  const double wanted = std::min<double>(std::max<double>(asked, decade_of(value) + 1), most_digits);
  const int digits = std::max(least_digits, static_cast<int>(std::clamp(right, 1.0, std::max(wanted, 1.0))));
  const std::string text = with_digits(value, digits);
  return {grouped(right > wanted ? without_trailing_zeros(text) : text),
          error_rounded_up(error + std::abs(read_back(text) - value))};
}

std::string show_exactly(double value) { return fmt::format("{}", value); }

std::string show_point(double value) { return grouped(show_exactly(value)); }

std::string show_percent(double share, int digits) { return show_number(100 * share, digits) + "%"; }

std::string show_count(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", grouped(std::to_string(count)), noun, count == 1 ? "" : "s");
}

std::string show_bytes(std::size_t bytes) {
  constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB"};
  auto size = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; size >= 1024 && unit + 1 < units.size(); ++unit) size /= 1024;
  return fmt::format("{} {}", show_number(size, 3), units[unit]);
}

}  // namespace tailtrain::cli
