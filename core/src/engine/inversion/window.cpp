#include "engine/inversion/window.hpp"

#include "base/numbers.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

/// The log of exp(-u) + exp(-2 u) + ...
double log_series(double u) { return u > log_negligible ? -u : -std::log(std::expm1(u)); }

}  // namespace

bool Windows::has_strip() const { return transform_.profile().strip_lower < 0 || transform_.profile().strip_upper > 0; }

double Windows::period_for(const ChernoffBound& tilt, double x, double log_alias) const {
  const Outline& law = transform_.outline();
  double right = (law.upper - x) * edge_margin + law.lattice.step;
  double left = (x - law.lower) * edge_margin + law.lattice.step;
  // An edge of the support serves the side towards 0 only with the pole, and a stop-loss's pole needs the mean.
  if (!std::isfinite(law.mean()) && tilt.theta != 0) (tilt.theta > 0 ? left : right) = infinity;
  for (const ChernoffBound& other : chernoff_.bounds()) {
    if (other.theta == tilt.theta) continue;
    const double period = std::max(other.log_bound(x) - log_alias + log_later_copies, log_later_copies) /
                          std::abs(other.theta - tilt.theta);
    double& side = other.theta > tilt.theta ? right : left;
    side = std::min(side, period);
  }
  return std::max(left, right);
}

Window Windows::without_strip(double x, double log_alias, Order order) {
  const Outline& law = transform_.outline();
  if (!far_mass_) far_mass_.emplace(transform_);
  const double reach = far_mass_->distance_for(std::exp(log_alias), order == Order::stop_loss);
  const double offset = std::max(2 * std::abs(x - law.centre), reach / 4);
  return {{}, std::min(reach + offset, (law.upper - law.lower) * edge_margin + law.lattice.step)};
}

Window Windows::tight(double x, double log_alias, double log_gain, Order order) {
  if (!has_strip()) return without_strip(x, log_alias, order);
  chernoff_.cover(x);
  const ChernoffBound saddle = chernoff_.saddle(x);
  const double scale = 1 / (std::abs(saddle.theta) + 1 / transform_.outline().spread);
  const double log_probability = log_alias - (order == Order::stop_loss ? std::log(scale) : 0);
  Window best{saddle, infinity};
  for (const ChernoffBound& tilt : chernoff_.bounds()) {
    if (tilt.log_bound(x) > saddle.log_bound(x) + log_gain + 16 * chernoff_.noise(saddle, x)) continue;
    const double period = period_for(tilt, x, log_probability);
    if (period < best.period) best = {tilt, period};
  }
  for (int round = 0; round < most_period_growths && alias(best, x, order).log_bound > log_alias; ++round)
    best.period *= period_growth;
  return best;
}

Window Windows::wide(double x, double log_alias, Order order) {
  if (!has_strip()) return without_strip(x, log_alias, order);
  const TransformProfile& profile = transform_.profile();
  const Outline& law = profile.outline;
  if (profile.strip_lower < 0 && profile.strip_upper > 0) {
    chernoff_.cover(law.centre);
    double lowest = law.lower;
    double highest = law.upper;
    const double log_probability = log_alias - (order == Order::stop_loss ? std::log(law.spread) : 0);
    for (const ChernoffBound& tilt : chernoff_.bounds()) {
      if (tilt.theta < 0) lowest = std::max(lowest, (tilt.cgf - log_probability) / tilt.theta);
      if (tilt.theta > 0) highest = std::min(highest, (tilt.cgf - log_probability) / tilt.theta);
    }
    return {{}, (highest - lowest) * edge_margin + law.lattice.step};
  }
  // Damping, chosen for a point far out on the heavy side. Each doubling of that distance costs one bit.
  const auto distance_for = [&](WideReach reach, double spread) {
    return reach.times * std::max(std::abs(x - law.centre), reach.spreads * spread);
  };
  const double sd = std::sqrt(law.cumulants[1].value);
  double distance = distance_for(law.spread == sd ? reach_with_sd : reach_without_sd, law.spread);
  if (sd >= law.spread) distance = std::min(distance, distance_for(reach_past_sd, sd));
  return tight(law.centre + (profile.strip_upper > 0 ? -distance : distance), log_alias, wide_log_gain, order);
}

Alias Windows::alias(const Window& window, double x, Order order) const {
  const Outline& law = transform_.outline();
  const double period = window.period;
  const bool weighted = order == Order::stop_loss;
  const bool right_clear = x + period > law.upper;
  const bool left_clear = x - period < law.lower;
  if (!has_strip()) {
    if (left_clear && right_clear) return {-infinity, true};
    return {std::log(far_mass_->beyond(period - std::abs(x - law.centre), weighted)), true};
  }

  // The copies further out than the contour, and those further in: with the line's own sign, or across the pole.
  const double sign = window.theta() < 0 ? -1 : 1;
  double outer = (sign > 0 ? right_clear : left_clear) ? -infinity : infinity;
  double across = (sign > 0 ? left_clear : right_clear) ? -infinity : infinity;
  double inner = infinity;
  for (const ChernoffBound& tilt : chernoff_.bounds()) {
    const double apart = sign * (tilt.theta - window.theta());
    double& side = apart > 0 ? outer : sign * tilt.theta < 0 ? across : inner;
    if (apart == 0 || tilt.log_bound(x) - std::abs(apart) * period > side + (weighted ? log_of_any_length : 0))
      continue;
    double bound = tilt.log_bound(x) + log_series(std::abs(apart) * period);
    // (X - x)+ <= exp(theta (X - x) - 1) / theta, and a stop-loss changes by at most the shift.
    if (weighted) {
      bound += tilt.theta != 0 ? -1 - std::log(std::abs(tilt.theta))
                               : std::log(2 * period + std::exp(window.tilt.log_bound(x)) / std::abs(apart));
    }
    // A steeper tilt packs the law closer to an edge, where its density is higher.
    if (order == Order::density)
      bound += std::log1p(std::abs(tilt.theta) / (std::abs(window.theta()) + 1 / law.spread));
    side = std::min(side, bound);
  }
  if (weighted && !std::isfinite(law.mean())) across = infinity;
  return {numbers::log_add(outer, std::min(inner, across)), across < inner};
}

}  // namespace tailtrain
