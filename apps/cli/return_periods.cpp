#include "return_periods.hpp"

namespace tailtrain::cli {

std::vector<Answer> ReturnPeriod::answers() const {
  return oep ? std::vector{aep, *oep, tvar} : std::vector{aep, tvar};
}

bool ReturnPeriod::within_tolerance() const { return std::ranges::all_of(answers(), &Answer::within_tolerance); }

ReturnPeriods find_return_periods(Solution& solution, const std::vector<double>& years) {
  ReturnPeriods table;
  if (years.empty()) return table;
  std::vector<double> levels(years.size());
  // One rounding, so that 250 years are the very level 0.996.
  std::ranges::transform(years, levels.begin(), [](double period) { return (period - 1) / period; });
  const std::vector<Answer> aep = solution.measure("var", levels), tvar = solution.measure("es", levels);
  std::vector<Answer> oep;
  try {
    oep = solution.measure("oep-quantile", levels);
  } catch (const Error& refusal) {
    if (refusal.fault() != Fault::bad_input) throw;
    table.why_no_oep = refusal.what();
  }
  for (std::size_t i = 0; i < years.size(); ++i)
    table.rows.push_back({years[i], aep[i], tvar[i], oep.empty() ? std::nullopt : std::optional(oep[i])});
  return table;
}

}  // namespace tailtrain::cli
