#include "analysis/profile.hpp"

#include <utility>

#include "analysis/event_scan.hpp"
#include "analysis/heuristics.hpp"
#include "analysis/moments.hpp"
#include "analysis/steps.hpp"
#include "base/blocks.hpp"
#include "base/numbers.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

constexpr double least_double = std::numeric_limits<double>::denorm_min();

template <class Real>
void add_row(Totals<Real>& totals, const Facts& facts, Real weight, Real count, Real atom) {
  const Real scale = count * weight;
  Real factor = scale;
  for (std::size_t order = 0; order < 4; ++order, factor *= weight) {
    totals.cumulants[order] += factor * facts.cumulants[order];
    totals.sizes[order] += std::abs(factor * facts.cumulants[order]);
  }
  const Real least = scale * (weight > 0 ? facts.lower : facts.upper);
  const Real most = scale * (weight > 0 ? facts.upper : facts.lower);
  totals.lower += least;
  totals.upper += most;
  totals.lower_size += std::abs(least);
  totals.upper_size += std::abs(most);
  totals.origin += scale * atom;
  totals.origin_size += std::abs(scale * atom);
}

template <class Other>
void add_totals(Totals<long double>& totals, const Totals<Other>& other) {
  for (std::size_t order = 0; order < 4; ++order) {
    totals.cumulants[order] += other.cumulants[order];
    totals.sizes[order] += other.sizes[order];
  }
  totals.lower += other.lower;
  totals.upper += other.upper;
  totals.lower_size += other.lower_size;
  totals.upper_size += other.upper_size;
  totals.origin += other.origin;
  totals.origin_size += other.origin_size;
}

bool suits_doubles(const Facts& facts, double weight) {
  const auto within = [](double x, double bound) { return std::abs(x) < bound && std::abs(x) * bound > 1; };
  const auto is_tame = [](double edge) { return std::abs(edge) < 1e200 || std::isinf(edge); };
  return within(weight, tame_weight) && within(facts.cumulants[1], tame_moment) &&
         std::abs(facts.cumulants[0]) < tame_moment && std::abs(facts.cumulants[3]) < 1e200 && is_tame(facts.lower) &&
         is_tame(facts.upper);
}

/// Over the rows of one batch, or of all.
struct RowTotals : Totals<long double> {
  double log_atom_mass = 0;
  bool discrete = true, steps_known = true, steps_proved = true, moments_declared = true;
  double strip_lower = -infinity, strip_upper = infinity;
  double noise = 0, drift = 0, bias = 0, seconds = 0, edge_gap = infinity;
  /// What estimates of each cumulant leave open.
  std::array<double, 4> doubts{};

  void add_doubts(const Facts& facts, double weight, double count, const MomentErrors& relative) {
    const std::array<double, 4> own = cumulant_sizes(facts.cumulants);
    for (std::size_t order = 0; order < 4; ++order) {
      count *= std::abs(weight);
      // A higher cumulant has several terms, each with an error.
      if (own[order] > 0) doubts[order] += count * relative.cumulants[order] * own[order] * (order < 2 ? 1 : 4);
    }
  }

  void add_facts(const Facts& facts, double weight, double count) {
    if (facts.strip_lower > -infinity || facts.strip_upper < infinity) {
      strip_lower = std::max(strip_lower, (weight > 0 ? facts.strip_lower : facts.strip_upper) / weight);
      strip_upper = std::min(strip_upper, (weight > 0 ? facts.strip_upper : facts.strip_lower) / weight);
    }
    if (facts.atom_mass < 1) {
      discrete = false;
      log_atom_mass += facts.atom_mass > 0 ? count * std::log(facts.atom_mass) : -infinity;
    }
    if (std::isfinite(facts.cumulants[0])) drift += count * std::abs(weight * facts.cumulants[0]);
    const bool declared = !std::isnan(facts.cumulants[1]);
    moments_declared = moments_declared && declared;
    noise = std::max(noise, facts.noise);
    // A law that declares nothing likely gives the CF itself, which is no better than epsilon near 1.
    bias += count * (declared ? facts.bias : std::max(facts.bias, 2 * epsilon));
    seconds += 1e-9 * facts.cost;
  }

  void add_events(const EventScan& scan) {
    add_totals(*this, scan.totals);
    drift = static_cast<double>(scan.totals.sizes[0]);
    noise = scan.steps.events.noise;
    seconds = 1e-9 * scan.steps.events.cost * static_cast<double>(scan.steps.batch->rows());
    if (!scan.steps.bins.empty()) edge_gap = scan.steps.bins.back().size;
  }

  void add(const RowTotals& other) {
    add_totals(*this, other);
    log_atom_mass += other.log_atom_mass;
    discrete = discrete && other.discrete;
    steps_known = steps_known && other.steps_known;
    moments_declared = moments_declared && other.moments_declared;
    strip_lower = std::max(strip_lower, other.strip_lower);
    strip_upper = std::min(strip_upper, other.strip_upper);
    noise = std::max(noise, other.noise);
    drift += other.drift;
    bias += other.bias;
    for (std::size_t order = 0; order < 4; ++order) doubts[order] += other.doubts[order];
    edge_gap = std::min(edge_gap, other.edge_gap);
  }
};

/// Adds the rows of a batch to `totals`, and returns their steps.
std::vector<Step> scan_batch(const Batch& batch, RowTotals& totals) {
  StepScan scan(batch, 0);
  const auto weights = batch.weights();
  const auto counts = batch.counts();
  const bool estimated = std::ranges::max(batch.moment_errors().cumulants) > 0;
  Totals<double> recent;
  std::vector<Facts> run(std::min(facts_at_once, weights.size()));
  for (std::size_t row = 0; row < weights.size(); ++row) {
    if (row % facts_at_once == 0)
      batch.facts_of_rows(row, std::span(run).first(std::min(run.size(), weights.size() - row)));
    const Facts& facts = run[row % facts_at_once];
    totals.add_facts(facts, weights[row], counts[row]);
    if (estimated) totals.add_doubts(facts, weights[row], counts[row], batch.row_moment_errors(row));
    const auto [atom, copies] = scan.add_row(row, facts, weights[row], counts[row]);
    if (weights.size() >= long_batch && suits_doubles(facts, weights[row])) {
      add_row(recent, facts, weights[row], counts[row], atom * copies);
    } else {
      add_row<long double>(totals, facts, weights[row], counts[row], static_cast<long double>(atom) * copies);
    }
    if (row % rows_in_doubles == 0) add_totals(totals, std::exchange(recent, {}));
  }
  add_totals(totals, recent);
  totals.edge_gap = scan.edge_gap;
  totals.steps_known = scan.complete;
  totals.steps_proved = scan.proved;
  return std::move(scan.steps);
}

Lattice lattice_of(const RowTotals& total, const Profile& profile) {
  Lattice lattice{total.steps_known ? common_step(profile.steps, profile.event_steps) : 0,
                  static_cast<double>(total.origin)};
  if (lattice && std::abs(std::remainder(total.origin, lattice.step)) <= 8 * epsilon * total.origin_size) {
    lattice.origin = 0;
  }
  if (total.lower < 0 && total.upper > 0) {
    lattice.cancelled = total.drift + cancelling_deviations * std::sqrt(static_cast<double>(total.cumulants[1]));
    if (!std::isfinite(lattice.cancelled)) lattice.cancelled = 0;
  }
  return lattice;
}

Outline outline_from(const RowTotals& total, const Profile& profile) {
  Outline outline;
  for (std::size_t order = 0; order < 4; ++order) {
    const auto value = static_cast<double>(total.cumulants[order]);
    const double noise = std::max(total.noise, 4 * epsilon) * static_cast<double>(order + 1);
    outline.cumulants[order] = {value, std::isfinite(value) ? noise * static_cast<double>(total.sizes[order]) : 0};
    if (std::isfinite(value)) outline.cumulants[order].error += total.doubts[order];
    if (total.sizes[order] > 0 && std::isfinite(value)) outline.cumulants[order].error += least_double;
    if (order < 2 && std::isfinite(total.sizes[order]) && total.sizes[order] > std::pow(largest_sum_scale, order + 1)) {
      throw Error(Fault::bad_input,
                  "the sum's mean or sd passes 1e76, whose fourth power overflows a double. Give the weights in a "
                  "larger unit.");
    }
  }
  outline.lower = static_cast<double>(total.lower);
  outline.upper = static_cast<double>(total.upper);
  outline.atom_mass = total.discrete ? 1 : std::min(std::exp(total.log_atom_mass), 1 - epsilon / 2);
  if (total.log_atom_mass > -infinity) outline.atom_mass = std::max(outline.atom_mass, least_double);
  if (outline.atom_mass > 0) outline.lattice = lattice_of(total, profile);
  return outline;
}

}  // namespace

Profile profile_of(const Sum& sum) {
  std::vector<RowTotals> by_batch(sum.size());
  StepLists steps(sum.size());
  std::vector<std::optional<EventScan>> events(sum.size());
  Profile profile;
  for (const auto& batch : sum) profile.rows += batch->rows();
  in_blocks(sum.size(), profile.rows > Batch::max_rows ? 1 : sum.size(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t batch = begin; batch < end; ++batch) {
      events[batch] = scan_events(sum[batch]);
      if (events[batch]) {
        by_batch[batch].add_events(*events[batch]);
      } else {
        steps[batch] = scan_batch(*sum[batch], by_batch[batch]);
      }
    }
  });

  RowTotals total;
  StepLists sketches;

  for (std::size_t batch = 0; batch < sum.size(); ++batch) {
    total.add(by_batch[batch]);
    if (!by_batch[batch].steps_proved && !steps[batch].empty()) {
      profile.sketched.push_back(batch);
      sketches.push_back(std::move(steps[batch]));
    } else if (!profile.steps.empty() && profile.steps.back().size() + steps[batch].size() <= Batch::max_rows) {
      // Short lists are joined, since each is a unit of parallel work.
      profile.steps.back().insert(profile.steps.back().end(), steps[batch].begin(), steps[batch].end());
    } else if (!steps[batch].empty()) {
      profile.steps.push_back(std::move(steps[batch]));
    }
    if (std::optional<EventScan>& scan = events[batch]; scan && !scan->steps.bins.empty()) {
      profile.cost.add(profile.event_steps.emplace_back(std::move(scan->steps)));
    } else {
      profile.cost.add(by_batch[batch].seconds);
    }
    profile.seconds.push_back(by_batch[batch].seconds);
    profile.discrete.push_back(by_batch[batch].discrete);
  }
  std::ranges::move(sketches, std::back_inserter(profile.steps));
  profile.outline = outline_from(total, profile);
  profile.strip_lower = total.strip_lower;
  profile.strip_upper = total.strip_upper;
  profile.noise = std::max(total.noise, 2 * epsilon);
  profile.drift = total.drift;
  profile.lower_size = static_cast<double>(total.lower_size);
  profile.upper_size = static_cast<double>(total.upper_size);
  profile.bias = total.bias;
  profile.edge_gap = total.steps_known ? total.edge_gap : 0;

  find_bulk(sum, profile);
  if (total.discrete && std::isfinite(profile.edge_gap)) {
    profile.outline.spread = std::max(profile.outline.spread, profile.edge_gap * least_spread_in_steps);
  }
  if (!total.moments_declared) {
    estimate_cumulants(sum, profile);
    profile.drift = std::max(profile.drift, std::abs(profile.outline.centre));
  }
  return profile;
}

double TransformProfile::drift_at(double theta, double cgf) const {
  const double edge = theta < 0 ? outline.lower : outline.upper;
  if (theta == 0 || !std::isfinite(edge) || !std::isfinite(cgf)) return drift;
  // K is convex, so K' lies between the edge and K / theta.
  return std::min(drift, (theta < 0 ? lower_size : upper_size) + std::abs(cgf / theta - edge));
}

Outline outline_of(const Sum& sum) { return profile_of(sum).outline; }

}  // namespace tailtrain
