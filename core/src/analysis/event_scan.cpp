#include "analysis/event_scan.hpp"

#include "base/lanes.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

/// Of a row's weighted X. Each end is split by the weight's sign, and by whether the event is sure.
enum EventSum : std::size_t {
  k1,
  k2,
  k3,
  k4,
  k1_size,
  k3_size,
  k4_size,
  gain,
  loss,
  sure_gain,
  sure_loss,
  mode,
  mode_size
};
constexpr std::size_t event_sums = mode_size + 1;

struct ColumnSums {
  std::array<long double, event_sums> sums{};
  double least_weight = infinity, most_weight = 0, least_variance = infinity, most_mean = 0;
  /// Of the rows that are no constants.
  double lowest_step = 0, highest_step = 0, most_rarer = 0;
};

/// Adds a few rows at a time plainly, and those sums by Kahan's rule. `size` is a whole number of lanes.
TAILTRAIN_VECTORISED void add_columns(const double* means, const double* weights, const double* counts,
                                      std::size_t size, double trial, ColumnSums& out) {
  const Lanes zero{}, far = zero + infinity;
  Lanes total[event_sums] = {}, carry[event_sums] = {};
  Lanes least_weight = far, most_weight = zero, least_variance = far, most_mean = zero;
  Lanes lowest = zero, highest = zero, most_rarer = zero;
  for (std::size_t first = 0; first < size; first += rows_in_doubles * lane_count) {
    Lanes sum[event_sums] = {};
    for (std::size_t i = first; i < std::min(first + rows_in_doubles * lane_count, size); i += lane_count) {
      const Lanes mean = *reinterpret_cast<const Lanes*>(means + i),
                  weight = *reinterpret_cast<const Lanes*>(weights + i);
      const Lanes scale = weight * *reinterpret_cast<const Lanes*>(counts + i);
      const Lanes p = trial * mean, variance = mean * (1 - p), spread = scale * weight * variance;
      const Lanes third = spread * weight * (1 - 2 * p), fourth = spread * weight * weight * (1 - 6 * trial * variance);
      const Lanes up = scale > 0 ? scale : zero, down = up - scale, size_of = weight > 0 ? weight : -weight;
      sum[k1] += scale * mean, sum[k2] += spread, sum[k3] += third, sum[k4] += fourth;
      sum[k1_size] += (up + down) * mean;
      sum[k3_size] += third > 0 ? third : -third, sum[k4_size] += fourth > 0 ? fourth : -fourth;
      sum[gain] += mean > 0 ? up : zero, sum[loss] += mean > 0 ? down : zero;
      sum[sure_gain] += p == 1 ? up : zero, sum[sure_loss] += p == 1 ? down : zero;
      sum[mode] += p > 0.5 ? scale : zero, sum[mode_size] += p > 0.5 ? up + down : zero;

      const Lanes step = variance == 0 ? zero : p > 0.5 ? -weight : weight, rarer = p > 0.5 ? 1 - p : p;
      least_weight = size_of < least_weight ? size_of : least_weight;
      most_weight = size_of > most_weight ? size_of : most_weight;
      least_variance = variance != 0 && variance < least_variance ? variance : least_variance;
      most_mean = mean > most_mean ? mean : most_mean;
      lowest = step < lowest ? step : lowest, highest = step > highest ? step : highest;
      most_rarer = rarer > most_rarer ? rarer : most_rarer;
    }
    for (std::size_t k = 0; k < event_sums; ++k) {
      const Lanes term = sum[k] - carry[k], next = total[k] + term;
      carry[k] = (next - total[k]) - term;
      total[k] = next;
    }
  }
  for (std::size_t lane = 0; lane < lane_count; ++lane) {
    for (std::size_t k = 0; k < event_sums; ++k)
      out.sums[k] += static_cast<long double>(total[k][lane]) - carry[k][lane];
    out.least_weight = std::min(out.least_weight, least_weight[lane]);
    out.most_weight = std::max(out.most_weight, most_weight[lane]);
    out.least_variance = std::min(out.least_variance, least_variance[lane]);
    out.most_mean = std::max(out.most_mean, most_mean[lane]);
    out.lowest_step = std::min(out.lowest_step, lowest[lane]);
    out.highest_step = std::max(out.highest_step, highest[lane]);
    out.most_rarer = std::max(out.most_rarer, most_rarer[lane]);
  }
}

ColumnSums sums_of(const Batch& batch, const Events& events) {
  const double trial = events.form == Events::Form::trials ? 1 : 0;
  const auto weights = batch.weights(), counts = batch.counts();
  const std::size_t whole = weights.size() / lane_count * lane_count;
  ColumnSums sums;
  add_columns(events.means.data(), weights.data(), counts.data(), whole, trial, sums);
  // The last lanes are filled with rows that never happen.
  std::array<double, lane_count> last_means{}, last_weights{}, last_counts{};
  last_weights.fill(weights[0]);
  std::ranges::copy(events.means.subspan(whole), last_means.begin());
  std::ranges::copy(weights.subspan(whole), last_weights.begin());
  std::ranges::copy(counts.subspan(whole), last_counts.begin());
  add_columns(last_means.data(), last_weights.data(), last_counts.data(), lane_count, trial, sums);
  return sums;
}

Totals<long double> totals_of(const ColumnSums& found, Events::Form form) {
  std::array sums = found.sums;
  for (const EventSum end : {gain, loss}) {
    if (form == Events::Form::poisson_counts && sums[end] > 0) sums[end] = infinity;
  }
  return {.cumulants = {sums[k1], sums[k2], sums[k3], sums[k4]},
          .sizes = {sums[k1_size], sums[k2], sums[k3_size], sums[k4_size]},
          .lower = sums[sure_gain] - sums[loss],
          .upper = sums[gain] - sums[sure_loss],
          .lower_size = sums[sure_gain] + sums[loss],
          .upper_size = sums[gain] + sums[sure_loss],
          .origin = sums[mode],
          .origin_size = sums[mode_size]};
}

StepBins bins_of_events(const EventSteps& steps, const ColumnSums& found) {
  const int top = StepBin::index_of(found.most_weight);
  StepBins bins(top - StepBin::index_of(found.least_weight) + 1);
  StepList(steps).for_each([&](const Step& step) {
    const double size = std::abs(step.size);
    bins[top - StepBin::index_of(size)].add({size, step.intensity, step.intensity * step.intensity, 1});
  });
  std::erase_if(bins, [](const StepBin& bin) { return bin.steps == 0; });
  return bins;
}

}  // namespace

std::optional<EventScan> scan_events(const std::shared_ptr<const Batch>& batch) {
  const std::optional<Events> events = batch->rows() >= long_batch ? batch->event_counts() : std::nullopt;
  if (!events) return {};
  const ColumnSums found = sums_of(*batch, *events);
  const bool suits_doubles = found.least_weight * tame_weight > 1 && found.most_weight < tame_weight &&
                             found.least_variance * tame_moment > 1 && found.most_mean < tame_moment &&
                             !std::isnan(found.sums[k1]);
  if (!suits_doubles) return {};
  EventScan scan{totals_of(found, events->form), {batch, *events}};
  scan.steps.range = {found.lowest_step, found.highest_step, found.most_rarer / (1 - found.most_rarer)};
  scan.steps.largest_weight = found.most_weight;
  scan.steps.bins = bins_of_events(scan.steps, found);
  return scan;
}

}  // namespace tailtrain
