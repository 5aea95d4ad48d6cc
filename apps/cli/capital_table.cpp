#include <fmt/format.h>

#include "outcome.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

/// A group's amounts show whole units or four digits at most, and enough digits to be ranked.
constexpr double group_tolerance = 1e-1;
constexpr int least_group_digits = 3;

std::string show_share(double part, double whole) {
  return whole > 0 && std::isfinite(part / whole) ? fmt::format("{:.1f}%", 100 * part / whole) : "";
}

std::string show_amount(double amount) {
  return std::isnan(amount) ? "" : show_estimate({amount, 0}, group_tolerance).value;
}

TitledTable whole_table(const Capital& capital, double tolerance) {
  TitledTable titled{"Capital at " + show_percent(capital.level), {{{"measure", "value", "error"}}, "lrr"}};
  for (const auto& [name, estimate] : {std::pair{"expected loss", capital.expected_loss},
                                       {"VaR", capital.var},
                                       {"ES", capital.es},
                                       {"economic capital", capital.economic()}}) {
    const auto [value, error] = show_estimate(estimate, tolerance);
    titled.table.rows.push_back({name, value, error});
  }
  return titled;
}

TitledTable group_table(const Concentration& found, const Capital& capital) {
  const bool has_exposure = !std::isnan(found.exposure);
  TitledTable titled{
      found.groups.size() < found.count
          ? fmt::format("The {} largest of {}, by capital", found.groups.size(), show_count(found.count, found.column))
          : "Capital by " + found.column,
      {{{found.column, has_exposure ? "EAD x LGD" : "", has_exposure ? "share" : "", "expected loss", "ES contribution",
         "error", "capital", "error", "share"}},
       "lrrrrrrrr"}};
  for (const Group& group : found.groups) {
    const ShownEstimate tail = show_estimate(group.es_contribution, group_tolerance, least_group_digits);
    const ShownEstimate own = show_estimate(group.capital, group_tolerance, least_group_digits);
    titled.table.rows.push_back({group.name, has_exposure ? show_amount(group.exposure) : "",
                                 show_share(group.exposure, found.exposure), show_amount(group.expected_loss.value),
                                 tail.value, tail.error, own.value, own.error,
                                 show_share(group.capital.value, capital.economic().value)});
  }
  return titled;
}

}  // namespace

std::vector<TitledTable> capital_tables(const Outcome& outcome) {
  if (!outcome.capital) return {};
  const CapitalFigures& figures = *outcome.capital;
  std::vector tables{whole_table(figures.whole, outcome.tolerance)};
  tables[0].caption = figures.why_none;
  for (const Concentration& found : figures.concentrations) {
    if (!found.groups.empty()) tables.push_back(group_table(found, figures.whole));
  }
  if (tables.size() > 1) {
    tables.back().caption = "Capital is VaR less expected loss, shared out by ES contribution less expected loss.";
  }
  return tables;
}

}  // namespace tailtrain::cli
