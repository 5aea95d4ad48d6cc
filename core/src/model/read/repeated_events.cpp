#include "model/read/repeated_events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// The columns by which Oasis and RMS list one event several times.
constexpr auto view_keys = std::to_array<std::string_view>(
    {"sampletype", "summaryid", "perspcode", "perspective", "perspectivecode", "anlsid", "analysisid"});

bool tells_view(std::string_view header) { return std::ranges::count(view_keys, key_of(header)) > 0; }

struct Repeat {
  /// Places in the rows.
  std::uint32_t first = 0, second = 0;
  /// The rows that repeat an earlier one.
  std::size_t count = 0;
};

Repeat find_repeat(const Layout& layout, const Rows& rows) {
  // Shorter ids first, so that a table in the order of its numbers needs no sorting.
  const auto precedes = [&](std::uint32_t a, std::uint32_t b) {
    for (const std::size_t text : layout.event_ids) {
      const std::string &x = rows.texts[text][a], &y = rows.texts[text][b];
      if (x != y) return x.size() != y.size() ? x.size() < y.size() : x < y;
    }
    return false;
  };
  std::vector<std::uint32_t> places(rows.lines.size());
  std::iota(places.begin(), places.end(), 0);
  std::erase_if(places, [&](std::uint32_t place) { return rows.texts[layout.event_ids[0]][place].empty(); });
  if (!std::ranges::is_sorted(places, precedes)) std::ranges::stable_sort(places, precedes);
  Repeat repeat;
  for (std::size_t i = 1; i < places.size(); ++i) {
    if (precedes(places[i - 1], places[i])) continue;
    if (repeat.count++ > 0 && places[i] > repeat.second) continue;
    repeat.first = places[i - 1];
    repeat.second = places[i];
  }
  return repeat;
}

/// A column in which the two lines differ: one that tells a view, else one that is not read, else any.
std::optional<std::size_t> column_that_differs(std::array<std::uint32_t, 2> lines, const Grid& grid,
                                               const Layout& layout, const Job& job) {
  std::vector<std::string> first(grid.headers.size());
  std::vector<std::size_t> columns;
  grid.scan_all(job, [&](const Row& row) {
    for (std::size_t column = 0; column < first.size() && std::ranges::count(lines, row.line) > 0; ++column) {
      if (row.line == lines[0]) first[column] = row[column].spelt();
      if (row[column].spelt() != first[column] && !grid.headers[column].empty()) columns.push_back(column);
    }
    return row.line < lines[1];
  });
  if (columns.empty()) return {};
  return std::ranges::min(columns, {}, [&](std::size_t column) {
    return tells_view(grid.headers[column]) ? 0 : layout.reads_numbers_in(column) ? 2 : 1;
  });
}

std::string offer_filter(std::size_t column, const Grid& grid, const Layout& layout, const Job& job) {
  const std::string& header = grid.headers[column];
  const auto values = layout.filter.values_in(grid, column, heuristics::most_items_listed + 1, job);
  return fmt::format("{} has {}. Keep one, as in {}.", printable(header), list_values(values),
                     job.setting("where", header + "=" + values[0]));
}

/// Views are summed unasked only where the ids show that no event is in two, or the user named the distribution.
void check_views(const Grid& grid, const Headers& headers, const Layout& layout, const Job& job) {
  for (std::size_t column = 0; column < headers.size(); ++column) {
    const auto is_column = [&](std::size_t text) { return layout.text_columns[text] == column; };
    if (!tells_view(headers[column]) || std::ranges::any_of(layout.event_ids, is_column)) continue;
    std::vector<std::string> values = layout.filter.values_in(grid, column, 3, job);
    std::erase(values, "");
    if (values.size() < 2) continue;
    const std::string offer = offer_filter(column, grid, layout, job);
    if (layout.event_ids.empty() && layout.is_event_table) {
      refuse(headers.place(), "events may be listed more than once, and would be counted so. {}", offer);
    }
    job.warn(job.file, "the rows of every {} are added up as independent losses. {}", printable(headers[column]),
             offer);
  }
}

/// A tape may list each loan once for every scenario or reporting date. Its first loan then comes again.
void warn_of_stacked_tapes(const Grid& grid, const Headers& headers, const Layout& layout, const Rows& rows,
                           const Job& job) {
  for (std::size_t column = 0; column < headers.size(); ++column) {
    const std::string key = key_of(headers[column]);
    // Without names, these are as likely to tell when each loan was made.
    const bool is_time = key == "date" || key == "period" || key == "year" || key == "quarter" || key == "month";
    const bool is_view = holds_any(key, {"scenario", "asof", "reporting", "reportdate", "referencedate", "snapshot"});
    if (layout.reads_numbers_in(column) || !(is_view || (is_time && layout.name))) continue;
    if (layout.name && std::ranges::count(rows.texts[*layout.name], rows.texts[*layout.name][0]) < 2) return;
    if (layout.filter.values_in(grid, column, 2, job).size() < 2) continue;
    return job.warn(job.file, "the rows of every {} are added up as different loans. {}", printable(headers[column]),
                    offer_filter(column, grid, layout, job));
  }
}

}  // namespace

void check_repeated_events(const Grid& grid, const Headers& headers, const Layout& layout, const Rows& rows,
                           const Job& job) {
  if (layout.is_loan_tape) return warn_of_stacked_tapes(grid, headers, layout, rows, job);
  const Repeat repeat = layout.event_ids.empty() ? Repeat{} : find_repeat(layout, rows);
  if (repeat.count == 0) return check_views(grid, headers, layout, job);
  const std::array lines{rows.lines[repeat.first], rows.lines[repeat.second]};
  const std::optional<std::size_t> column = column_that_differs(lines, grid, layout, job);
  std::string message =
      fmt::format("the event {} is on line {} too, and {} counted twice ({} in all). {}",
                  shown(rows.texts[layout.event_ids[0]][repeat.first]), lines[0],
                  layout.is_event_table ? "would be" : "is", counted(repeat.count, "repeated row"),
                  column && !layout.reads_numbers_in(*column) ? offer_filter(*column, grid, layout, job)
                                                              : "Delete one of the rows.");
  if (column && !tells_view(headers[*column])) {
    std::string ids;
    for (const std::size_t text : layout.event_ids) ids += headers[layout.text_columns[text]] + "+";
    message +=
        fmt::format(" If they are different events, say {}.", job.setting("column", "event=" + ids + headers[*column]));
  }
  if (layout.is_event_table) refuse(place_of(job.file, lines[1]), message);
  job.warn(place_of(job.file, lines[1]), "{}", message);
}

}  // namespace tailtrain::reading
