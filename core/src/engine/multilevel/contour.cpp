#include "engine/multilevel/contour.hpp"

#include "base/numbers.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

/// The log of Chernoff's bound on an answer. A steep tilt packs the mass within 1 / theta of an edge.
double log_answer_bound(grid::TiltBound bound, Degree degree, double x, double height) {
  const double unit = degree == Degree::tail        ? 1
                      : degree == Degree::stop_loss ? 1 / (std::numbers::e * bound.theta)
                                                    : height + bound.theta;
  return bound.log_moment - bound.theta * x + std::log(unit);
}

}  // namespace

double Contour::alias(Degree degree, double x, double height) const {
  double total = 0;
  for (const grid::TiltBound& bound : {below, above}) {
    const double fall = std::abs(bound.theta - tilt.theta) * period;
    total += std::exp(log_answer_bound(bound, degree, x, height) - fall) / -std::expm1(-fall);
  }
  return total;
}

grid::TiltBound Contours::at(int index) {
  const double theta = std::exp2(index / 2.0);
  auto known = log_moments_.find(index);
  if (known == log_moments_.end()) {
    if (!setting_.has_work_left()) return {theta, infinity};
    const OwnDraws draws(setting_, outcomes_, {theta, 0, sketch_accuracy / (1 + setting_.draws)});
    known = log_moments_.emplace(index, draws.log_bound() + 2 * sketch_accuracy).first;
  }
  return {theta, known->second};
}

double Contours::log_bound(int index, double x) {
  const grid::TiltBound bound = at(index);
  return bound.log_moment - bound.theta * x;
}

int Contours::saddle(double x, double log_enough) {
  const double length = std::max({std::isinf(outcomes_.top) ? 0 : outcomes_.top / first_tilt, std::abs(x) / first_tilt,
                                  x == 0 || std::isinf(outcomes_.top) ? setting_.narrowest / first_tilt : 0});
  const int start = -2 * std::ilogb(length);
  const double steepest = -2 * std::log2(std::max(steepest_tilt_slacks * setting_.tree.slack(x), least_tilted_length));
  int index = start;
  const auto goes_on = [&] {
    return std::abs(index - start) < most_tilt_steps && log_bound(index, x) > log_enough &&
           (log_bound(index, x) < infinity || setting_.has_work_left());
  };
  while (goes_on() && index < steepest && log_bound(index + 2, x) < log_bound(index, x)) index += 2;
  if (index > start) return index;
  while (goes_on() &&
         !(log_bound(index - 2, x) >= log_bound(index, x) - least_tilt_gain && log_bound(index, x) < infinity))
    index -= 2;
  return index;
}

double Contours::bound(Degree degree, double x, double enough) {
  const double height = setting_.height();
  // No tilt that is tried is much weaker than this.
  const double length = std::abs(x) + (std::isinf(outcomes_.top) ? setting_.narrowest : outcomes_.top);
  const double unit = degree == Degree::tail ? 1 : degree == Degree::stop_loss ? length : height;
  return std::exp(log_answer_bound(at(saddle(x, std::log(enough / unit))), degree, x, height));
}

Contour Contours::at_tilt(int index, Degree degree, double x, double allowed) {
  Contour contour{at(index), least_damping / at(index).theta, {}, {}};
  for (const int side : {-1, 1}) {
    double shortest = infinity;
    for (const int steps : copy_tilt_steps) {
      const grid::TiltBound bound = at(index + side * steps);
      const double fall = log_answer_bound(bound, degree, x, setting_.height()) - std::log(allowed);
      const double period = fall / std::abs(bound.theta - contour.tilt.theta);
      if (!(period < shortest)) break;
      shortest = period;
      (side < 0 ? contour.below : contour.above) = bound;
      if (period < contour.period) break;
    }
    contour.period = std::max(contour.period, shortest);
  }
  return contour;
}

Contour Contours::lay(Degree degree, double x, double allowed) {
  const int first = saddle(x, -infinity);
  const double least = log_bound(first, x);
  const double amplitude = std::exp(log_answer_bound(at(first), degree, x, 0));
  const double noise = amplitude * (transform_rounding * (1 + setting_.draws) + setting_.count_error);
  const double goal =
      std::max(std::min(allowed, amplitude * setting_.context.options().tolerance), noise) * contour_margin;
  const double gain = std::clamp(std::log(goal / noise), least_amplitude_gain, most_amplitude_gain);
  Contour best;
  // A count may have no moment just above the saddle.
  for (int index = first - 1; index < first + most_tilt_steps; ++index) {
    if (index > first && !(log_bound(index, x) <= least + gain)) break;
    if (index < first + most_tilt_steps - 1 && log_bound(index + 2, x) <= least + gain / far_below_gain) continue;
    const Contour contour = at_tilt(index, degree, x, goal);
    if (contour.period >= best.period && index > first) break;
    if (contour.period < best.period ||
        (index == first && log_bound(index - 1, x) > least + gain && std::isfinite(contour.period)))
      best = contour;
  }
  return best;
}

}  // namespace tailtrain::multilevel
