#include "model/read/row_filter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// NaN for text, for money in a currency, and for an id with more digits than a double tells apart.
double number_to_compare(std::string_view text, char decimal) {
  const Number number = parse_number(text, decimal);
  const bool is_exact = std::abs(number.value) < std::ldexp(1, std::numeric_limits<double>::digits);
  const bool is_number = number.spelling >= Spelling::neutral && number.currency.empty() && is_exact;
  return is_number ? number.value : std::numeric_limits<double>::quiet_NaN();
}

/// Programs write midnight as its date alone or with its time.
bool is_same_text(std::string_view a, std::string_view b) {
  constexpr std::string_view midnight = " 00:00:00";
  for (std::string_view* text : {&a, &b}) {
    if (text->ends_with(midnight)) text->remove_suffix(midnight.size());
  }
  return same_but_for_case(a, b);
}

}  // namespace

RowFilter::RowFilter(const Headers& headers, const Job& job) {
  for (const auto& [header, values] : job.rows.where) {
    if (values.empty()) refuse(job.file, "the filter on {} has no value. Give one or more.", shown(header));
    const std::size_t column = headers.require(header);
    if (!reads(column)) conditions_.push_back({column});
    Condition& condition = *std::ranges::find(conditions_, column, &Condition::column);
    for (const std::string& value : values) {
      condition.numbers.push_back(number_to_compare(condition.texts.emplace_back(trimmed(value)), '.'));
    }
  }
}

bool RowFilter::reads(std::size_t column) const {
  return std::ranges::find(conditions_, column, &Condition::column) != conditions_.end();
}

std::size_t RowFilter::size() const {
  std::size_t size = 0;
  for (const Condition& condition : conditions_) size += condition.texts.size();
  return size;
}

bool RowFilter::keeps(const Row& row, char decimal, std::span<std::size_t> hits) const {
  bool is_kept = true;
  std::size_t value = 0;
  for (const Condition& condition : conditions_) {
    const Cell& cell = row[condition.column];
    const double number = cell.is_typed() ? cell.number : number_to_compare(cell.text, decimal);
    const bool has_text = !cell.text.empty() || !cell.is_typed();
    bool is_met = false;
    for (std::size_t i = 0; i < condition.texts.size(); ++i, ++value) {
      if (number != condition.numbers[i] && !(has_text && is_same_text(cell.text, condition.texts[i]))) continue;
      is_met = true;
      if (!hits.empty()) ++hits[value];
    }
    is_kept &= is_met;
  }
  return is_kept;
}

std::vector<std::string> RowFilter::values_in(const Grid& grid, std::size_t column, std::size_t most,
                                              const Job& job) const {
  const char decimal = job.options.decimal == "comma" ? ',' : '.';
  std::vector<std::string> values;
  std::set<std::string> seen;
  grid.scan_all(job, [&](const Row& row) {
    if (keeps(row, decimal) && seen.insert(row[column].spelt()).second) values.push_back(row[column].spelt());
    return values.size() < most;
  });
  return values;
}

std::string RowFilter::in_words(const Grid& grid) const {
  std::string words;
  for (const Condition& condition : conditions_) {
    words += fmt::format("{}{} is ", words.empty() ? "" : " and ", printable(grid.headers[condition.column]));
    words += condition.texts.size() == 1 ? shown(condition.texts[0]) : "one of " + listed(condition.texts);
  }
  return words;
}

void RowFilter::report(std::size_t kept, std::size_t left_out, std::span<const std::size_t> hits, const Grid& grid,
                       const Job& job) const {
  if (keeps_all()) return;
  job.note(fmt::format("kept the {} where {}, and left out {}.", counted(kept, "row"), in_words(grid),
                       counted(left_out, "row")));
  for (std::size_t value = 0; const Condition& condition : conditions_) {
    std::vector<std::string> absent;
    for (const std::string& text : condition.texts) {
      if (hits[value++] == 0) absent.push_back(text);
    }
    if (absent.empty()) continue;
    job.warn(job.file, "in no row is {} {}. The column has {}.", printable(grid.headers[condition.column]),
             listed(absent),
             list_values(RowFilter().values_in(grid, condition.column, heuristics::most_items_listed + 1, job)));
  }
}

void RowFilter::refuse_empty(const Grid& grid, const Job& job) const {
  RowFilter before;
  RowFilter with;
  for (const Condition& condition : conditions_) {
    before = with;
    with.conditions_.push_back(condition);
    if (with.values_in(grid, condition.column, 1, job).empty()) break;
  }
  const Condition& last = with.conditions_.back();
  const std::string& header = grid.headers[last.column];
  const std::vector<std::string> values = before.values_in(grid, last.column, heuristics::most_items_listed + 1, job);
  const bool is_list = last.texts[0].find(',') != std::string::npos;
  const std::string how_to_list = job.in_toml ? " Several values go in a list." : " Repeat --where for each value.";
  refuse(job.file, "there is no row where {}. {}{} has {}. Choose from those, as in {}.{}", with.in_words(grid),
         before.keeps_all() ? "" : fmt::format("Where {}, ", before.in_words(grid)), printable(header),
         list_values(values), job.setting("where", header + "=" + (values.empty() ? "" : values[0])),
         is_list ? how_to_list : "");
}

std::string list_values(std::vector<std::string> values) {
  const bool has_more = values.size() > heuristics::most_items_listed;
  if (has_more) values.resize(heuristics::most_items_listed);
  std::ranges::replace(values, std::string(), std::string("(empty)"));
  return fmt::format("{} {}{}", values.size() == 1 ? "only the value" : "the values", listed(values),
                     has_more ? " and more" : "");
}

}  // namespace tailtrain::reading
