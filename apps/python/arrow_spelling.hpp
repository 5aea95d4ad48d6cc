/// Arrow's wide integers, dates and times as text.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace tailtrain::python::arrow {

/// Of an integer in two's complement, with its least byte first, and no more than 32 of them.
inline std::string integer_digits(std::string_view bytes) {
  const bool is_negative = (bytes.back() & 0x80) != 0;
  std::array<std::uint32_t, 8> words{};
  words.fill(is_negative ? ~0U : 0U);
  std::memcpy(words.data(), bytes.data(), std::min(bytes.size(), sizeof words));
  if (is_negative) {
    bool carries = true;
    for (std::uint32_t& word : words) {
      word = ~word + (carries ? 1 : 0);
      carries = carries && word == 0;
    }
  }
  std::string digits;
  std::size_t used = words.size();
  do {
    while (used > 1 && words[used - 1] == 0) --used;
    std::uint64_t rest = 0;
    for (std::size_t i = used; i-- > 0; rest %= 10) {
      rest = (rest << 32U) | words[i];
      words[i] = static_cast<std::uint32_t>(rest / 10);
    }
    digits += static_cast<char>('0' + rest);
  } while (used > 1 || words[0] != 0);
  if (is_negative) digits += '-';
  return {digits.rbegin(), digits.rend()};
}

inline std::string padded(std::int64_t number, std::size_t width) {
  const std::string digits = std::to_string(number);
  return std::string(width - std::min(width, digits.size()), '0') + digits;
}

inline std::string date_text(std::int64_t days) {
  // The calendar of <chrono> ends in the year 32767.
  constexpr std::int64_t most_days = 11'000'000;
  if (days < -most_days || days > most_days) return "day " + std::to_string(days);
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
  return padded(int{date.year()}, 4) + '-' + padded(unsigned{date.month()}, 2) + '-' + padded(unsigned{date.day()}, 2);
}

/// `format` is "t"; then d for a date, t for a time of day, s for both or D for a duration; then the unit of `ticks`;
/// and perhaps a zone. A moment with a zone is given in UTC, and midnight with none as its date.
inline std::string time_text(std::string_view format, std::int64_t ticks) {
  const char kind = format[1], unit = format[2];
  if (unit == 'D') return date_text(ticks);
  if (kind == 'D') return std::to_string(ticks) + ' ' + unit + (unit == 's' ? "" : "s");
  const std::int64_t in_a_second = unit == 's' ? 1 : unit == 'm' ? 1'000 : unit == 'u' ? 1'000'000 : 1'000'000'000;
  const std::int64_t in_a_day = 86'400 * in_a_second;
  const std::int64_t today = (ticks % in_a_day + in_a_day) % in_a_day, seconds = today / in_a_second;
  std::string time = padded(seconds / 3600, 2) + ':' + padded(seconds / 60 % 60, 2) + ':' + padded(seconds % 60, 2);
  if (today % in_a_second != 0) time += '.' + std::to_string(in_a_second + today % in_a_second).substr(1);
  if (kind == 't') return time;
  std::string date = date_text(ticks / in_a_day - (ticks % in_a_day < 0 ? 1 : 0));
  const bool has_zone = format.size() > 4;
  return today == 0 && !has_zone ? date : date + ' ' + time + (has_zone ? "+00:00" : "");
}

/// By its width: months; days and milliseconds; or months, days and nanoseconds.
inline std::string interval_text(std::string_view bytes) {
  struct {
    std::int32_t first, second;
    std::int64_t third;
  } parts{};
  std::memcpy(&parts, bytes.data(), bytes.size());
  const std::string first = std::to_string(parts.first), second = std::to_string(parts.second);
  if (bytes.size() == 4) return first + " months";
  if (bytes.size() == 8) return first + " days " + second + " ms";
  return first + " months " + second + " days " + std::to_string(parts.third) + " ns";
}

}  // namespace tailtrain::python::arrow
