#include "model/read/rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <tailtrain/error.hpp>
#include <utility>

#include "base/huge_pages.hpp"
#include "model/read/number.hpp"
#include "model/read/text.hpp"
#include "model/read/totals.hpp"
#include "model/read/unit_checks.hpp"

namespace tailtrain::reading {
namespace {

/// Calls `act` on each column, on several threads if the table has several parts.
template <class Act>
void for_each_column(Rows& rows, bool has_kinds, std::size_t parts, const Job& job, Act act) {
  const auto act_on = [&](std::size_t i) {
    if (i < rows.texts.size()) return act(rows.texts[i]);
    if (i - rows.texts.size() < rows.numbers.size()) return act(rows.numbers[i - rows.texts.size()]);
    if (has_kinds) act(rows.kinds);
  };
  const std::size_t count = rows.texts.size() + rows.numbers.size() + 1;
  if (parts > 1) return job.in_parallel(count, act_on);
  for (std::size_t i = 0; i < count; ++i) act_on(i);
}

Rows allocate_rows(const Grid& grid, const Layout& layout, Job& job) {
  const std::size_t size = std::reduce(grid.capacities.begin(), grid.capacities.end());
  const std::size_t row_bytes =
      sizeof(std::uint32_t) + layout.slots.size() * sizeof(double) + layout.text_columns.size() * sizeof(std::string);
  job.reserve(static_cast<double>(size * row_bytes), fmt::format("its {}", counted(size, "line")));
  Rows rows;
  const auto allocate = [&]<class T>(std::vector<T>& column) {
    column.reserve(size);
    prefer_huge_pages(column.data(), size * sizeof(T));
    column.resize(size);
  };
  allocate(rows.lines);
  rows.numbers.resize(layout.slots.size());
  rows.texts.resize(layout.text_columns.size());
  for_each_column(rows, layout.has_kinds(), grid.capacities.size(), job, allocate);
  return rows;
}

void pack_rows(Rows& rows, std::size_t parts, const Job& job) {
  const auto first_gap = static_cast<std::size_t>(std::ranges::find(rows.lines, 0) - rows.lines.begin());
  const auto pack = [&](auto& column) {
    std::size_t size = first_gap;
    for (std::size_t place = first_gap; place < column.size(); ++place) {
      if (rows.lines[place] != 0) column[size++] = std::move(column[place]);
    }
    column.resize(size);
  };
  for_each_column(rows, !rows.kinds.empty(), parts, job, pack);
  pack(rows.lines);
}

Findings read_parts(const Grid& grid, const Layout& layout, Rows& rows, const Job& job) {
  std::vector<std::size_t> places(grid.capacities.size());
  std::exclusive_scan(grid.capacities.begin(), grid.capacities.end(), places.begin(), std::size_t{0});
  std::vector<Findings> parts(places.size());
  std::vector<std::optional<Error>> faults(places.size());
  job.in_parallel(parts.size(), [&](std::size_t i) {
    try {
      parts[i] = read_part(grid, i, layout, rows, places[i]);
    } catch (const Error& error) {
      faults[i] = error;
    }
  });
  Findings all;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    // The first in the file, whichever thread met its own first.
    if (const std::optional<Error>& fault = faults[i]) throw Error(*fault);
    all.add(std::move(parts[i]));
  }
  return all;
}

/// The decimal mark that the first rows of all columns agree on, or 0.
char mark_in_first_rows(const Grid& grid, std::size_t rows) {
  bool point = false;
  bool comma = false;
  const auto weigh = [&](const Row& row) {
    for (const Cell& cell : row.cells) {
      const Spelling spelling = cell.is_typed() ? Spelling::neutral : parse_number(cell.text, '.').spelling;
      point |= spelling == Spelling::point;
      comma |= spelling == Spelling::comma;
    }
    return --rows > 0;
  };
  grid.scan(0, weigh, {});
  return point == comma ? '\0' : point ? '.' : ',';
}

/// Where no number that is read shows the mark. An ignored column may hold codes such as 47.11, so it decides nothing
/// unremarked, and nothing at all where it alone would turn 250.000 between semicolons into 250.
char settle_ambiguous(const Findings& found, const Grid& grid, const Job& job) {
  // The locales that group digits with points part cells with semicolons.
  const char custom = grid.delimiter == ',' ? '.' : grid.delimiter == ';' ? ',' : '\0';
  const char mark = mark_in_first_rows(grid, max_lines);
  if (custom == '.' && !found.has_ambiguous_comma && mark != ',') return '.';
  if (mark != '\0' && mark == custom) return mark;
  const Sighting& first = found.ambiguous;
  const std::string doubt = fmt::format("{} is {}, which is {} with a decimal point and {} with a decimal comma",
                                        printable(grid.headers[first.column]), shown(first.text),
                                        parse_number(first.text, '.').value, parse_number(first.text, ',').value);
  const std::string how =
      fmt::format("Say {} or {}.", job.setting("decimal", "point"), job.setting("decimal", "comma"));
  if (mark == '\0' || (custom == ',' && !found.has_ambiguous_comma)) {
    refuse(place_of(job.file, first.line), "{}, and no other number that is read tells which. {}", doubt, how);
  }
  job.warn(place_of(job.file, first.line), "{}. It is read with a {}, which only a column that is ignored suggests. {}",
           doubt, mark == '.' ? "point" : "comma", how);
  return mark;
}

char decide_decimal(const Findings& found, const Grid& grid, char guess, const Job& job) {
  if (found.point.count != found.comma.count) return found.point.count > found.comma.count ? '.' : ',';
  if (found.point.count > 0 || found.ambiguous.count == 0) return guess;
  return settle_ambiguous(found, grid, job);
}

Findings read_in_style(const Grid& grid, const Layout& layout, Rows& rows, const Job& job) {
  const std::string& option = job.options.decimal;
  if (option != "auto" && option != "point" && option != "comma") {
    refuse(job.file, "the decimal mark is {}, but must be auto, point or comma.", shown(option));
  }
  const bool is_comma =
      option == "auto" ? mark_in_first_rows(grid, heuristics::rows_to_guess_decimal) == ',' : option == "comma";
  rows.decimal = is_comma ? ',' : '.';
  Findings found = read_parts(grid, layout, rows, job);
  if (option != "auto") return found;
  const char decimal = decide_decimal(found, grid, rows.decimal, job);
  if (std::exchange(rows.decimal, decimal) == decimal) return found;
  // With the other mark a filter may keep fewer rows.
  std::ranges::fill(rows.lines, 0);
  return read_parts(grid, layout, rows, job);
}

void refuse_bad_rows(const Findings& found, const Headers& headers, const Layout& layout, const Job& job) {
  if (found.suspects.empty() && found.more_bad == 0) return;
  const std::size_t shown_rows = std::min(found.suspects.size(), max_rows_shown);
  std::string message;
  for (const Suspect& row : std::span(found.suspects).first(shown_rows)) {
    message += fmt::format("{}: {}\n", place_of(job.file, row.line), row.problems);
  }
  if (const std::size_t more = found.suspects.size() + found.more_bad - shown_rows; more > 0) {
    message += fmt::format("{}: and {}.\n", job.file, counted(more, "more bad row"));
  }
  for (std::size_t i = 0; i < layout.slots.size(); ++i) {
    if (found.slots[i].like_percent == 0) continue;
    const std::string& header = headers[layout.slots[i].column];
    message +=
        fmt::format("If the whole column {} is in percent, say {}.\n", shown(header), job.setting("percent", header));
  }
  if (message.find(uncalculated_formula) != message.npos) {
    message +=
        "The program that wrote the workbook saved no results. Have it write values, or open the workbook, "
        "recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it.\n";
  }
  message.pop_back();
  throw Error(Fault::bad_input, message);
}

void warn_of_assumptions(const Findings& found, const Headers& headers, const Layout& layout, const Job& job) {
  const auto warn = [&](const Sighting& first, std::string_view what) {
    if (first.count == 0) return;
    const std::string others = first.count > 1 ? fmt::format(" ({} in all)", counted(first.count, "row")) : "";
    job.warn(place_of(job.file, first.line), "{}{}.", what, others);
  };
  warn(found.short_rows, "this row has fewer cells than the header, and those at its end are taken to be missing");
  for (std::size_t i = 0; i < layout.slots.size(); ++i) {
    const std::string& header = headers[layout.slots[i].column];
    const SlotFindings& slot = found.slots[i];
    warn(slot.defaulted, fmt::format("{} is empty, so it takes its default", printable(header)));
    // A column that no row reads is an ignored one.
    if (slot.bare.count + slot.with_unit.count == 0) continue;
    warn(slot.stray, fmt::format("{} is {}, which is ignored because this row's distribution has no such parameter",
                                 printable(header), shown(slot.stray.text)));
  }
}

/// "8,25" may be one number or two. A second column that is read tells which.
void refuse_split_numbers(const Grid& grid, const Layout& layout, const Job& job) {
  if (!grid.may_be_one_column || layout.reads_numbers_in(1) || layout.filter.reads(1)) return;
  refuse(job.file, "each line may be one number, or several columns. Say {} for one, or {} for several.",
         job.setting("delimiter", "tab"), job.setting("delimiter", grid.delimiter == ' ' ? "space" : ","));
}

}  // namespace

Rows read_rows(const Grid& grid, const Headers& headers, const Layout& layout, Job& job) {
  const auto refuse_empty = [&] { refuse(headers.place(), "there are no rows of values below the header."); };
  if (grid.capacities.empty()) refuse_empty();
  refuse_split_numbers(grid, layout, job);
  Rows rows = allocate_rows(grid, layout, job);
  Findings found = read_in_style(grid, layout, rows, job);
  leave_out_totals(rows, found.suspects, layout, job);
  refuse_bad_rows(found, headers, layout, job);
  pack_rows(rows, grid.capacities.size(), job);
  if (rows.lines.empty() && found.left_out > 0) layout.filter.refuse_empty(grid, job);
  if (rows.lines.empty()) refuse_empty();
  layout.filter.report(rows.lines.size(), found.left_out, found.filter_hits, grid, job);
  if (grid.rival_line != 0) {
    job.warn(place_of(job.file, grid.rival_line), "this looks like a header too, but all above line {} is left out.",
             grid.header_line);
  }
  warn_of_assumptions(found, headers, layout, job);
  check_units(rows, found, grid, headers, layout, job);
  if (rows.decimal == ',' && found.comma.count + found.ambiguous.count > 0) job.note("numbers have a decimal comma.");
  return rows;
}

}  // namespace tailtrain::reading
