#include "solution/monotone_bounds.hpp"

#include "solution/heuristics.hpp"

namespace tailtrain {

MonotoneBounds::Bound MonotoneBounds::floor_at(double x) const {
  const auto next = floors_.lower_bound(x);
  return next == floors_.end() ? Bound{least_} : next->second;
}

MonotoneBounds::Bound MonotoneBounds::ceiling_at(double x) const {
  const auto next = ceilings_.upper_bound(x);
  return next == ceilings_.begin() ? Bound{most_} : std::prev(next)->second;
}

void MonotoneBounds::add_floor(double x, Bound floor) {
  if (!(floor.value > floor_at(x).value)) return;
  const auto added = floors_.insert_or_assign(x, floor).first;
  while (added != floors_.begin() && std::prev(added)->second.value <= floor.value) floors_.erase(std::prev(added));
}

void MonotoneBounds::add_ceiling(double x, Bound ceiling) {
  if (!(ceiling.value < ceiling_at(x).value)) return;
  auto next = std::next(ceilings_.insert_or_assign(x, ceiling).first);
  while (next != ceilings_.end() && next->second.value >= ceiling.value) next = ceilings_.erase(next);
}

double MonotoneBounds::least_integral(double from, double to) const {
  double total = 0;
  auto next = floors_.upper_bound(from);
  for (int step = 0; step < heuristics::most_integral_steps && next != floors_.end() && from < to; ++step, ++next) {
    const double end = std::min(next->first, to);
    total += (end - from) * next->second.value;
    from = end;
  }
  return total;
}

double MonotoneBounds::most_integral(double from, double to) const {
  double total = 0;
  double height = ceiling_at(from).value;
  auto next = ceilings_.upper_bound(from);
  for (int step = 0; step < heuristics::most_integral_steps && next != ceilings_.end() && next->first < to;
       ++step, ++next) {
    total += (next->first - from) * height;
    from = next->first;
    height = next->second.value;
  }
  return height == 0 ? total : total + (to - from) * height;
}

}  // namespace tailtrain
