#include "transform/chernoff.hpp"

#include "transform/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

double between(double near, double far, double rise) {
  if (near == 0) return far / std::clamp(std::sqrt(std::sqrt(rise)), least_tilt_retreat, most_tilt_retreat);
  const double ratio = far / near;
  return ratio > wide_tilt_ratio || (ratio > 0 && ratio < 1 / wide_tilt_ratio) ? near * std::sqrt(ratio)
                                                                               : near / 2 + far / 2;
}

}  // namespace

Chernoff::Chernoff(const Transform& transform) : transform_(transform) {
  const TransformProfile& law = transform.profile();
  steepest_ = largest_exponent / std::max({1.0, std::abs(law.outline.centre), law.outline.spread, law.largest_weight});
}

std::size_t Chernoff::lowest(double x) const {
  return std::ranges::min_element(bounds_, {}, [x](const ChernoffBound& bound) { return bound.log_bound(x); }) -
         bounds_.begin();
}

double Chernoff::noise(const ChernoffBound& bound, double x) const {
  const TransformProfile& profile = transform_.profile();
  const double drift = profile.drift_at(bound.theta, bound.cgf);
  return profile.noise * (std::abs(bound.cgf) + std::abs(bound.theta) * (drift + std::abs(x)));
}

bool Chernoff::reaches(double x) const {
  const std::size_t least = lowest(x);
  const int side = bounds_[least].theta < 0 ? -1 : 1;
  if (least + side < bounds_.size()) return std::isfinite(bounds_[least + side].cgf);
  if (least - 2 * side >= bounds_.size()) return false;
  // At a pole of the transform the slope of K grows without end, and so passes x within rounding of the edge.
  const auto slope = [&](std::size_t outer) {
    return std::abs((bounds_[outer].cgf - bounds_[outer - side].cgf) /
                    (bounds_[outer].theta - bounds_[outer - side].theta));
  };
  return slope(least) > pole_slope_growth * slope(least - side);
}

void Chernoff::propose(double x, std::size_t lowest, int side, double stride, std::vector<Complex>& wanted) const {
  const TransformProfile& profile = transform_.profile();
  const auto exists = [&](std::size_t index) { return index < bounds_.size(); };
  const ChernoffBound& base = bounds_[lowest];
  const auto height = [&](std::size_t index) { return bounds_[index].log_bound(x) - base.log_bound(x); };
  const auto gap = [&](std::size_t index) { return std::abs(bounds_[index + side].theta - bounds_[index].theta); };
  const double slack = saddle_slack + 8 * noise(base, x);

  std::size_t inner = lowest;
  for (; exists(inner + side) && height(inner) < chernoff_depth + slack; inner += side) {
    const std::size_t outer = inner + side;
    bool coarse = height(outer) > chernoff_growth * height(inner) + (inner == lowest ? slack : chernoff_growth + slack);
    if (inner == lowest && !coarse && exists(outer + side)) {
      // K is convex, so it lies above the lines through the bounds to either side.
      const double from_outside = (height(outer + side) - height(outer)) / gap(outer) * gap(inner) - height(outer);
      const double from_inside =
          exists(inner - side) ? height(inner - side) / gap(inner - side) * gap(inner) : infinity;
      coarse = std::min(from_inside, from_outside) > slack;
    }
    const double theta = between(bounds_[inner].theta, bounds_[outer].theta, height(outer));
    if (coarse && gap(inner) > tilt_resolution * std::abs(theta) + 1 / largest_exponent) wanted.emplace_back(theta);
  }
  if (exists(inner + side) || height(inner) >= chernoff_depth + slack) return;

  const double last = bounds_[inner].theta;
  const double edge = side > 0 ? profile.strip_upper : profile.strip_lower;
  const double room = std::abs(edge - last);
  const double reach = std::abs(last - base.theta);
  const double step = inner == lowest ? std::max(stride * std::abs(last), 1 / profile.outline.spread) : reach;
  if (step < room * share_towards_edge) {
    if (std::abs(last) + step < steepest_) wanted.emplace_back(last + side * step);
    return;
  }
  const bool still_falling =
      inner == lowest && (!exists(inner - side) || height(inner - side) > settled_fall || room > gap(inner - side));
  if (room > edge_resolution * std::abs(edge) && (still_falling || (inner != lowest && room > reach * useful_room))) {
    wanted.emplace_back(last + side * room * share_towards_edge);
  }
}

void Chernoff::cover(double x, double log_floor) {
  std::vector<Complex> wanted;
  std::vector<Complex> values;
  for (int round = 0; round < most_chernoff_rounds; ++round) {
    const std::size_t base = lowest(x);
    if (bounds_[base].log_bound(x) < log_floor) return;
    wanted.clear();
    for (const int side : {-1, 1})
      propose(x, base, side, std::exp2(std::max(0, round - steady_chernoff_rounds)), wanted);
    if (wanted.empty()) return;
    values.resize(wanted.size());
    transform_.cgf(wanted, values);
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      // A CGF that overflows or underflows bounds nothing.
      bounds_.push_back(
          {wanted[i].real(), std::abs(values[i].real()) < largest_exponent ? values[i].real() : infinity});
    }
    std::ranges::sort(bounds_, {}, &ChernoffBound::theta);
  }
}

}  // namespace tailtrain
