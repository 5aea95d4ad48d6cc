#include "model/read/unit_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

void check_currencies(const SlotFindings& found, const std::string& header, const Job& job) {
  const auto& written = found.written_currencies.seen;
  if (written.size() > 1) {
    refuse(place_of(job.file, written[1].second),
           "{} is in {} here, but in {} on line {}. Convert the column to one currency.", printable(header),
           written[1].first, written[0].first, written[0].second);
  }
  // A format is often left over from an amount that has since been converted.
  Currencies all = found.shown_currencies;
  all.add(found.written_currencies);
  if (all.seen.size() < 2) return;
  job.warn(
      place_of(job.file, all.seen[1].second),
      "{} is shown in {} here, but in {} on line {}, and the amounts are added as they stand. Convert the column to "
      "one currency, and give it one format.",
      printable(header), printable(all.seen[1].first), printable(all.seen[0].first), all.seen[0].second);
}

void warn_of_percentages(std::size_t place, const SlotFindings& found, const Grid& grid, const Layout& layout,
                         const Job& job) {
  const Slot& slot = layout.slots[place];
  if (slot.unit_stated || found.bare.count == 0) return;
  const std::string& header = grid.headers[slot.column];
  const auto warn = [&](const std::string& what) {
    job.warn(place_of(job.file, found.bare.line), "{} {}. Say {} or {}.", printable(header), what,
             job.setting("percent", header), job.setting("fraction", header));
  };
  const auto reads_a_share = [&](const RowKind& kind) {
    return std::ranges::any_of(kind.fields,
                               [&](const Field& field) { return field.slot == place && is_share(field.rule); });
  };
  if (slot.shift == 0 && found.with_unit.count > 0) {
    warn(fmt::format("is {}, and is read as a fraction although line {} has {}", shown(found.bare.text),
                     found.with_unit.line, shown(found.with_unit.text)));
  } else if (slot.shift == 0 && grid.percent_title_line != 0 && std::ranges::any_of(layout.kinds, reads_a_share)) {
    warn(fmt::format("is {}, and is read as a fraction although line {} speaks of another unit, such as %",
                     shown(found.bare.text), grid.percent_title_line));
  } else if (slot.shift == 2 && found.largest_bare <= 0.01) {
    warn(fmt::format("is read as {}%, as its header says, but no value is above 1", printable(found.bare.text)));
  }
}

void warn_of_high_pds(const Rows& rows, const Findings& found, const Headers& headers, const Layout& layout,
                      const Job& job) {
  if (!layout.is_loan_tape || rows.lines.size() < heuristics::fewest_loans_to_judge) return;
  for (const Field& field : layout.kinds[0].fields) {
    const Slot& slot = layout.slots[field.slot];
    if ((field.rule.flags & TT_EVENT) == 0 || slot.unit_stated || slot.shift != 0) continue;
    if (found.slots[field.slot].with_unit.count > 0) continue;
    const std::vector<double>& pds = rows.numbers[field.slot];
    const double mean = std::reduce(pds.begin(), pds.end()) / static_cast<double>(pds.size());
    if (std::isnan(mean) || mean <= heuristics::suspicious_mean_pd) continue;
    const std::string& header = headers[slot.column];
    job.warn(job.file,
             "{} is read as a fraction, so {:.0f}% of the loans are expected to default. If it is "
             "in percent, say {}; if not, {}.",
             printable(header), 100 * mean, job.setting("percent", header), job.setting("fraction", header));
  }
}

}  // namespace

void check_units(const Rows& rows, const Findings& found, const Grid& grid, const Headers& headers,
                 const Layout& layout, const Job& job) {
  for (std::size_t i = 0; i < layout.slots.size(); ++i) {
    check_currencies(found.slots[i], headers[layout.slots[i].column], job);
    warn_of_percentages(i, found.slots[i], grid, layout, job);
  }
  warn_of_high_pds(rows, found, headers, layout, job);
}

}  // namespace tailtrain::reading
