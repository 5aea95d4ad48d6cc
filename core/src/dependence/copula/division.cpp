#include "dependence/copula/division.hpp"

#include "dependence/copula/transform/large_obligors.hpp"
#include "dependence/copula/transform/sector_table.hpp"

namespace tailtrain::copula {

using namespace tuning;

Division::Division(const Book& book, const Plan& plan, const Rule& rule)
    : large(book.sectors()), has_small(book.sectors()), is_tabled(book.sectors()) {
  const Band& band = plan.band;
  classes_a_slice = static_cast<double>(rule.classes_a_slice());
  // Each order gains pi / (|z| size).
  const double digits = std::log(1 / (interpolation_share * interpolation_share * plan.relative));
  double largest = 0;
  for (const Obligor& one : book.obligors) largest = std::max(largest, one.size);
  do {
    orders += lane_count;
    const double reach =
        (band.exact ? 1 : filtered_reach_gain) * numbers::pi * std::exp(-digits / static_cast<double>(orders));
    unit = std::min(reach, small_obligor_reach) / band.reach();
  } while (orders < most_orders && unit < largest);
  const auto is_small = [&](const Obligor& one) { return one.bounded && one.size <= unit; };
  const auto has_severity = [&](const Obligor& one) {
    return !book.severities.empty() && book.steps[one.first].severity != nullptr;
  };
  std::vector<double> smalls(book.sectors());
  double all_smalls = 0;
  for (const Obligor& one : book.obligors) {
    const double work = !is_small(one)                       ? 0
                        : one.count > 1 || has_severity(one) ? least_series_obligors
                                                             : static_cast<double>(one.steps);
    smalls[one.sector] += work;
    all_smalls += book.factors.own[one.sector] > 0 ? 0 : work;
  }

  small.reserve(book.obligors.size());
  std::vector<double> each(book.sectors());
  double fixed_steps = 0, kept_rows = 0;
  for (const Obligor& one : book.obligors) {
    if (is_small(one) &&
        (book.factors.own[one.sector] > 0 ? smalls[one.sector] : all_smalls) >= least_series_obligors) {
      small.push_back(&one);
      has_small[one.sector] = true;
      continue;
    }
    const LargeObligors::Cost cost = LargeObligors::cost_of(book, one, band);
    large[one.sector].push_back(&one);
    each[one.sector] += cost.each;
    fixed_seconds += cost.once;
    kept_rows += cost.rows;
    fixed_steps += static_cast<double>(one.steps);
  }
  keeps_phases = fixed_steps * band.row_bytes() <= most_kept_phase_bytes;

  const auto modes = static_cast<double>(band.modes), slices = static_cast<double>(rule.slices().size());
  const double exponential =
      modes * (seconds_a_mode_exponential + static_cast<double>(orders) * seconds_a_mode_product / 2);
  double node = modes * seconds_a_mode_product, tables = 0;
  const double table_bytes =
      static_cast<double>(book.sectors()) * std::min(plan.table_rows, usual_table_rows) * band.row_bytes();
  const double lookup =
      seconds_a_table_lookup * std::clamp(std::cbrt(table_bytes / cached_table_bytes), 1.0, slowest_table_lookup);
  bool node_has_series = false;
  for (std::size_t sector = 0; sector < book.sectors(); ++sector) {
    const bool is_smoothed = book.factors.own[sector] > 0;
    is_tabled[sector] = is_smoothed
                            ? has_small[sector] || !large[sector].empty()
                            : plan.design->loadings.columns > 1 && rule.nodes() > 4 * slices * plan.table_rows &&
                                  each[sector] > least_table_gain * modes * lookup;
    node_has_series = node_has_series || (has_small[sector] && !is_smoothed);
    node += is_tabled[sector] ? modes * lookup : each[sector];
    if (!is_tabled[sector]) continue;
    ++tables;
    seconds_a_table_row +=
        slices * (each[sector] + (is_smoothed && has_small[sector] ? exponential : 0) + modes * seconds_a_table_sample);
  }
  for (const auto& batch : book.others) {
    fixed_seconds += modes * (static_cast<double>(batch->rows()) * batch->facts(0).cost * 1e-9 + seconds_a_mode_call);
  }
  fixed_seconds += rule.seconds() + rule.nodes() * (node + (node_has_series ? exponential : 0)) +
                   static_cast<double>(book.obligors.size()) * seconds_an_obligor + modes * seconds_to_read_a_mode;
  series_tables =
      book.obligors.empty()
          ? 0
          : slices * std::min(1.0, 4 * static_cast<double>(small.size()) / static_cast<double>(book.obligors.size()));
  const auto working_rows = static_cast<double>(rule.classes() + 4 * nodes_in_a_batch + orders);
  kept_bytes = (kept_rows + (keeps_phases ? fixed_steps : 0) + working_rows) * band.row_bytes();
  bytes_a_table_row = (tables > 0 ? tables + 3 : 0) * band.row_bytes();
}

double Division::seconds(double table_rows, double seconds_an_order) const {
  return fixed_seconds + table_rows * seconds_a_table_row +
         series_tables * seconds_an_order * (4 + static_cast<double>(orders) / 4);
}

double Division::seconds_to_pull(double table_rows, double seconds_an_order) const {
  return pulled_node_cost * fixed_seconds + (pulled_node_cost + pulled_class_cost * classes_a_slice) *
                                                (seconds(table_rows, seconds_an_order) - fixed_seconds);
}

}  // namespace tailtrain::copula
