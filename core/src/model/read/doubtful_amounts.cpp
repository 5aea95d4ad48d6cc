#include "model/read/doubtful_amounts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/read/number.hpp"
#include "model/read/part.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

/// Elsewhere an "m" may be metres, and a weight may well be negative or 0.
bool holds_losses(const Layout& layout) { return layout.is_loan_tape || layout.is_event_table; }

void check_denominations(const Headers& headers, const Layout& layout, const Job& job) {
  std::optional<std::size_t> first;
  for (const Slot& slot : layout.slots) {
    const Unit& unit = headers.unit(slot.column);
    if (!unit.is_money() || slot.target == "p" || (unit.currency.empty() && !holds_losses(layout))) continue;
    if (!first) first = slot.column;
    const Unit& other = headers.unit(*first);
    const bool is_same_currency = unit.currency == other.currency || unit.currency.empty() || other.currency.empty();
    if (is_same_currency && unit.magnitude == other.magnitude) continue;
    return job.warn(job.file, "{} is in {} and {} in {}, but both are read as they stand. Convert them to one unit.",
                    shown(headers[*first]), other.in_words(), shown(headers[slot.column]), unit.in_words());
  }
  if (first && headers.unit(*first).magnitude != 0) {
    job.note(fmt::format("amounts are in {}, and so are the results.", headers.unit(*first).in_words()));
  }
}

void warn_of_negatives(const Rows& rows, const Headers& headers, const Layout& layout, const Job& job) {
  // One term of a sum may be a deduction.
  if (std::ranges::any_of(layout.slots, &Slot::is_term)) return;
  const auto slot = std::ranges::find(layout.slots, "weight", &Slot::target);
  if (slot == layout.slots.end()) return;
  const std::vector<double>& amounts = rows.numbers[static_cast<std::size_t>(slot - layout.slots.begin())];
  const auto is_negative = [](double amount) { return amount < 0; };
  const auto first = std::ranges::find_if(amounts, is_negative);
  if (first == amounts.end()) return;
  const bool are_all = std::ranges::none_of(amounts, [](double amount) { return amount > 0; });
  if (are_all && layout.scale < 0) return;
  const auto count = static_cast<std::size_t>(std::count_if(first, amounts.end(), is_negative));
  job.warn(place_of(job.file, rows.lines[static_cast<std::size_t>(first - amounts.begin())]),
           "{} is negative in {}, where {} is read as a gain. {}", printable(headers[slot->column]),
           are_all ? "every row" : counted(count, "row"), layout.is_loan_tape ? "a default" : "an event",
           are_all ? fmt::format("If that is the ledger's sign, say {}.", job.setting("set", "weight=-1"))
                   : "That suits a hedge. For a credit balance or a slip, correct the row.");
}

void warn_of_zeros(const Rows& rows, const Headers& headers, const Layout& layout, const Job& job) {
  for (std::size_t i = 0; i < layout.slots.size(); ++i) {
    const Slot& slot = layout.slots[i];
    const bool is_in_a_sum = slot.is_term || (i + 1 < layout.slots.size() && layout.slots[i + 1].is_term);
    const bool is_a_factor = slot.target == "weight" || slot.target == "p" || slot.target.ends_with("mean");
    if (!is_a_factor || is_in_a_sum || slot.complement || (i == 0 && layout.undrawn)) continue;
    if (!std::ranges::all_of(rows.numbers[i], [](double value) { return value == 0; })) continue;
    job.warn(
        job.file,
        "{} is 0 in every row, so nothing is ever lost. If it holds formulas, recalculate the workbook and save it.",
        printable(headers[slot.column]));
  }
}

/// The first two that differ, in the rows that are kept.
Currencies currencies_in(std::size_t column, const Grid& grid, const Layout& layout, const Job& job) {
  std::vector<Currencies> parts(grid.capacities.size());
  const char decimal = job.options.decimal == "comma" ? ',' : '.';
  job.in_parallel(parts.size(), [&](std::size_t part) {
    Currencies& found = parts[part];
    const auto look = [&](const Row& row) {
      const std::string_view text = row[column].text;
      if (!found.seen.empty() && text == found.seen[0].first) return true;
      if (!is_placeholder(text) && layout.filter.keeps(row, decimal)) found.add(text, row.line);
      return found.seen.size() < 2;
    };
    grid.scan(part, look, {});
  });
  Currencies all;
  for (const Currencies& part : parts) all.add(part);
  return all;
}

}  // namespace

void warn_of_doubtful_amounts(const Rows& rows, const Headers& headers, const Layout& layout, const Job& job) {
  check_denominations(headers, layout, job);
  if (!holds_losses(layout)) return;
  warn_of_negatives(rows, headers, layout, job);
  warn_of_zeros(rows, headers, layout, job);
}

void warn_of_currency_column(const std::vector<std::size_t>& ignored, const Grid& grid, const Headers& headers,
                             const Layout& layout, const Job& job) {
  const auto settles_currency = [&](const Slot& slot) {
    return !headers.unit(slot.column).currency.empty() || holds_any(key_of(headers[slot.column]), {"fx", "exchange"});
  };
  if (ignored.empty() || std::ranges::any_of(layout.slots, settles_currency)) return;
  const std::vector<std::string> first_row = grid.first_row(job);
  for (const std::size_t column : ignored) {
    const std::string key = key_of(headers[column]);
    const bool is_headed_so = holds_any(key, {"currenc", "ccy"}) || key == "curr" || key == "cur";
    if (!is_headed_so && (column >= first_row.size() || currency_code(first_row[column]).empty())) continue;
    const auto seen = currencies_in(column, grid, layout, job).seen;
    if (seen.size() < 2 || is_number(seen[0].first) || (!is_headed_so && currency_code(seen[1].first).empty()))
      continue;
    return job.warn(place_of(job.file, seen[1].second),
                    "{} is {} here, but {} on line {}, and the amounts are added as if they had one currency. Convert "
                    "them, or keep one with {}. If they are converted already, put that currency in their header.",
                    printable(headers[column]), shown(seen[1].first), shown(seen[0].first), seen[0].second,
                    job.setting("where", headers[column] + "=" + seen[0].first));
  }
}

}  // namespace tailtrain::reading
