#include "dependence/copula/rule/rule.hpp"

#include <bit>
#include <numeric>

#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;
using dependence::normal_pdf;

std::size_t nearest_power_of_two(double x) {
  return std::size_t{1} << static_cast<unsigned>(std::lround(std::log2(std::max(x, 1.0))));
}

}  // namespace

/// Hands nodes on a few at a time.
class Rule::Batcher {
 public:
  Batcher(const Matrix& loadings, std::size_t size, const Visitor& visitor)
      : axes_(transposed(loadings)), visitor_(visitor), ys_{loadings.rows, size}, across_(loadings.rows) {}

  /// Sets all coordinates of the next nodes but the first. Returns each sector's factor where that one is 0.
  std::span<const double> move_across(std::span<const double> z) {
    combine_rows(axes_, 1, z, across_);
    return across_;
  }
  /// What a unit of the first coordinate adds to those.
  [[nodiscard]] std::span<const double> along() const { return axes_.rows > 0 ? axes_.row(0) : across_; }

  void add(double first, double weight) {
    const std::span<const double> slopes = along();
    for (std::size_t sector = 0; sector < ys_.rows; ++sector)
      ys_(sector, weights_.size()) = across_[sector] + slopes[sector] * first;
    weights_.push_back(weight);
    if (weights_.size() == ys_.columns) flush();
  }
  void flush() {
    if (!weights_.empty()) visitor_(ys_, weights_);
    weights_.clear();
  }

 private:
  Matrix axes_;
  const Visitor& visitor_;
  Matrix ys_;
  std::vector<double> across_, weights_;
};

Rule::Rule(const Book& book, const Design& design, RulePlan plan)
    : design_(design),
      plan_(std::move(plan)),
      axes_(design.loadings.columns),
      sampled_(copula::is_sampled(book)),
      has_common_(book.copula.has_common()) {
  const double step = has_common_ ? plan_.steps.back() : 1;
  const int half = has_common_ ? static_cast<int>(plan_.reach / step) : 0;
  for (int index = -half; index <= half; ++index) {
    const double score = index * step;
    slices_.push_back({index, score, has_common_ ? step * normal_pdf(score) : 1});
    best_slice_ = std::max(best_slice_, normal_pdf(score) * design.points_at(score)[0].likelihood);
  }
}

std::size_t Rule::classes() const { return (sampled_ ? scrambles : std::size_t{1} << axes_) * (has_common_ ? 2 : 1); }

double Rule::nodes() const {
  double nodes = 0;
  for (const Slice& slice : slices_) {
    if (sampled_) {
      for (const Cloud& cloud : clouds(slice))
        nodes += static_cast<double>(cloud.points * (plan_.multiple - plan_.summed) * scrambles);
      continue;
    }
    constexpr std::array ball{1.0, 2.0, numbers::pi, 4 * numbers::pi / 3};
    const double radius = std::sqrt(std::max(plan_.reach * plan_.reach - slice.score * slice.score, 0.0));
    double inside = ball.at(axes_);
    for (std::size_t axis = 0; axis < axes_; ++axis) inside *= radius / plan_.steps[axis];
    nodes += std::max(inside, 1.0);
  }
  return nodes;
}

double Rule::seconds() const {
  const auto axes = static_cast<double>(axes_), sectors = static_cast<double>(design_.loadings.rows);
  return nodes() * ((sampled_ ? 2 : 0.5) * axes * seconds_a_coordinate +
                    sectors * (seconds_a_sector_node + axes * seconds_a_mode_product / 2));
}

double Rule::outside() const {
  const std::size_t dimensions = axes_ + (has_common_ ? 1 : 0);
  // Tables keep their last row past the reach, which is wrong for a sector at most so often.
  const double sectors = axes_ > 0 || design_.loadings.rows > 1 ? static_cast<double>(design_.loadings.rows) : 0;
  const double clamped = 2 * dependence::normal_cdf(-plan_.reach) * (sectors + (has_common_ ? 1 : 0));
  if (sampled_ || dimensions == 0) return clamped;
  return clamped + std::exp(-plan_.reach * plan_.reach / 2) * (dimensions > 2 ? 1 + plan_.reach : 1);
}

void Rule::visit(const Slice& slice, std::size_t group, const Visitor& visitor, std::size_t least_batch) const {
  Batcher batcher(design_.loadings, std::max(batch(), least_batch), visitor);
  if (sampled_) {
    visit_points(slice, group, batcher);
  } else {
    visit_grid(slice, group, batcher);
  }
  batcher.flush();
}

void Rule::visit_grid(const Slice& slice, std::size_t group, Batcher& batcher) const {
  std::vector<double> z(axes_);
  // The first axis is the innermost, so that neighbours read neighbouring rows of the tables.
  // NOLINTNEXTLINE(misc-no-recursion): once for each axis.
  const auto walk = [&](const auto& self, std::size_t axes, double room, double weight) -> void {
    if (axes == 0) return batcher.add(z.empty() ? 0 : z[0], weight);
    if (axes == 1) batcher.move_across(z);
    const std::size_t axis = axes - 1;
    const double step = plan_.steps[axis];
    const auto half = static_cast<int>(std::sqrt(std::max(room, 0.0)) / step);
    const bool is_odd = (group >> axis & 1U) != 0;
    for (int index = -half + ((half % 2 != 0) != is_odd ? 1 : 0); index <= half; index += 2) {
      z[axis] = index * step;
      self(self, axis, room - z[axis] * z[axis], weight * step * normal_pdf(z[axis]));
    }
  };
  walk(walk, axes_, plan_.reach * plan_.reach - slice.score * slice.score, slice.weight);
}

std::vector<Rule::Cloud> Rule::clouds(const Slice& slice) const {
  const std::vector<DesignPoint>& peaks = design_.points_at(slice.score);
  // A slice counts by its part in the tail, and for lower levels by its chance.
  const double part =
      std::max(normal_pdf(slice.score) * peaks[0].likelihood / best_slice_, normal_pdf(slice.score) / 8);
  const double unit = static_cast<double>(plan_.unit) * std::pow(part, 1 / (1 + sobol_rate));
  double total = 0;
  for (const DesignPoint& peak : peaks) total += std::sqrt(peak.likelihood);
  const std::vector<double> round(axes_, 1);
  std::vector<Cloud> all{{std::vector<double>(axes_), round, nearest_power_of_two(wide_units * unit)}};
  std::fill_n(all[0].deviations.begin(), std::min(wide_axes, axes_), wide_deviation);
  for (const DesignPoint& peak : peaks) {
    const double share = std::sqrt(peak.likelihood) / total;
    const bool is_best = &peak == peaks.data() && !design_.contours.empty();
    all.push_back(
        {peak.at, is_best ? design_.deviations : round, nearest_power_of_two(design_units * unit * share), is_best});
    if (share < 0.2) continue;
    all.push_back({peak.at, round, nearest_power_of_two(half_way_units * unit * share), is_best});
    for (double& entry : all.back().centre) entry *= half_way;
  }
  return all;
}

/// Each point weighs the normal density over that of all the clouds together (Veach's balance heuristic).
void Rule::visit_points(const Slice& slice, std::size_t scramble, Batcher& batcher) const {
  std::call_once(has_points_, [&] {
    points_ = {static_cast<std::size_t>(design_units) * plan_.unit * plan_.multiple, axes_};
  });
  const std::vector<Cloud> all = clouds(slice);
  const Contour contour = design_.contours.empty() ? Contour() : design_.contours.at(design_.nearest(slice.score));
  std::vector<double> z(axes_), scores(axes_), scales, precisions;
  for (const Cloud& cloud : all) {
    for (const double deviation : cloud.deviations) precisions.push_back(1 / deviation);
    scales.push_back(static_cast<double>(cloud.points * plan_.multiple * scrambles));
    for (const double deviation : cloud.deviations) scales.back() /= deviation;
  }
  Random seeds(Random(plan_.seed)() + (static_cast<std::uint64_t>(slice.index) * scrambles + scramble));
  for (const Cloud& cloud : all) {
    const std::vector<std::uint64_t> keys = points_.scramble(seeds());
    for (std::size_t point = cloud.points * plan_.summed; point < cloud.points * plan_.multiple; ++point) {
      points_.normal(point, keys, z);
      for (std::size_t j = 0; j < axes_; ++j) z[j] = cloud.centre[j] + cloud.deviations[j] * z[j];
      const double shift = contour.shift(batcher.move_across(z), batcher.along(), all[1].centre[0]);
      if (cloud.follows_contour) z[0] += shift;
      const double squares = inner_product(z, z);
      double density = 0;
      for (std::size_t c = 0; c < all.size(); ++c) {
        for (std::size_t j = 0; j < axes_; ++j) scores[j] = (z[j] - all[c].centre[j]) * precisions[c * axes_ + j];
        if (all[c].follows_contour) scores[0] -= shift * precisions[c * axes_];
        density += scales[c] * std::exp((squares - inner_product(scores, scores)) / 2);
      }
      batcher.add(z.empty() ? 0 : z[0], slice.weight / density);
    }
  }
}

RuleError Rule::error(std::span<const double> by_class) const {
  RuleError error;
  if (sampled_) {
    const double mean = std::reduce(by_class.begin(), by_class.end()) / scrambles;
    double squares = 0, alternating = 0, alternating_squares = 0;
    for (std::size_t i = 0; i < scrambles; ++i) {
      const double odd = has_common_ ? by_class[scrambles + i] : 0, difference = by_class[i] - odd;
      squares += (by_class[i] + odd - mean) * (by_class[i] + odd - mean);
      alternating += difference;
      alternating_squares += difference * difference;
    }
    constexpr double unbiased = scrambles / (scrambles - 1.0);
    error.by_axis[0] = scramble_deviations * std::sqrt(unbiased * squares);
    // As much as sampling explains says nothing of the step.
    const double noise =
        std::sqrt(unbiased * std::max(alternating_squares - alternating * alternating / scrambles, 0.0));
    if (has_common_) error.by_axis[1] = std::max(std::abs(alternating) - 3 * noise, 0.0);
    error.total = error.by_axis[0] + error.by_axis[1];
    return error;
  }
  // Each alternating sum is a term in the error of twice the steps. Its first axis is blamed.
  for (std::size_t signs = 1; signs < by_class.size(); ++signs) {
    double sum = 0;
    for (std::size_t group = 0; group < by_class.size(); ++group)
      sum += std::popcount(group & signs) % 2 == 0 ? by_class[group] : -by_class[group];
    error.by_axis[std::countr_zero(signs)] += std::abs(sum);
    error.total += std::abs(sum);
  }
  return error;
}

}  // namespace tailtrain::copula
