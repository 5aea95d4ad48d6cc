#include "analysis/lattice.hpp"

#include <atomic>
#include <numeric>
#include <utility>

#include "analysis/heuristics.hpp"
#include "analysis/outline.hpp"
#include "base/blocks.hpp"
#include "base/numbers.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

bool is_whole(double ratio, double slop) { return std::abs(ratio - std::rint(ratio)) <= slop * epsilon * ratio; }

/// `std::rint` from 0 to 2^52, with no branch.
double nearest_whole(double x) { return (x + 0x1p52) - 0x1p52; }

/// The greatest common divisor of the sizes in units of 1 / scale; 0 for none, and NaN if one is not whole.
double decimal_divisor(const StepList& list, double scale, bool divides) {
  double divisor = 0, inverse = 0;
  bool decimal = true;
  for (std::size_t first = 0; first < list.size() && decimal; first += heuristics::steps_at_once) {
    list.for_each(first, std::min(first + heuristics::steps_at_once, list.size()), [&](const Step& step) {
      if (step.slop == 0) return;
      const double units = divides ? std::abs(step.size) / scale : std::abs(step.size) * scale;
      const double whole = nearest_whole(units);
      decimal &= std::abs(units - whole) <= (step.slop + 1) * epsilon * units;
      if (nearest_whole(whole * inverse) * divisor == whole) return;
      divisor = static_cast<double>(std::gcd(std::llrint(divisor), std::llrint(whole)));
      inverse = 1 / divisor;
    });
  }
  return decimal ? divisor : unknown;
}

/// Amounts written with a few decimals, such as cents times an LGD of 0.45.
double decimal_step(std::span<const StepList> lists, double largest) {
  const double digits = std::floor(std::log10(heuristics::most_lattice_steps / largest));
  if (std::abs(digits) > 300) return 0;
  const double scale = std::pow(10.0, std::abs(digits));
  std::vector<double> divisors(lists.size());
  std::atomic<bool> decimal = true;
  in_blocks(lists.size(), 1, [&](std::size_t list, std::size_t /*end*/) {
    if (decimal && std::isnan(divisors[list] = decimal_divisor(lists[list], scale, digits < 0))) decimal = false;
  });
  if (!decimal) return 0;
  long long divisor = 0;
  for (const double one : divisors) divisor = std::gcd(divisor, std::llrint(one));
  return digits >= 0 ? static_cast<double>(divisor) / scale : static_cast<double>(divisor) * scale;
}

/// The smallest denominator among the convergents of `ratio` that makes it whole; 0 past `limit`.
double denominator_of(double ratio, double slop, double limit) {
  long double rest = ratio;
  double before = 0;
  double denominator = 1;
  while (denominator <= limit) {
    if (is_whole(ratio * denominator, slop)) return denominator;
    rest = 1 / (rest - std::floor(rest));
    before = std::exchange(denominator, static_cast<double>(std::floor(rest)) * denominator + before);
  }
  return 0;
}

/// Multiples of any unit above `finest`, such as 1/3 or an exchange rate.
double rational_step(std::span<const StepList> lists, const Step& smallest, double finest) {
  const double unit = std::abs(smallest.size);
  double parts = 1;
  for (const StepList& list : lists) {
    list.for_each([&](const Step& step) {
      if (step.slop == 0 || parts == 0) return;
      parts *= denominator_of(std::abs(step.size) / unit * parts, step.slop + smallest.slop, unit / (finest * parts));
    });
    if (parts == 0) return 0;
  }
  return unit / parts;
}

struct Extremes {
  Step smallest{infinity};
  double largest = 0;

  void add(const Step& least, double most) {
    if (std::abs(least.size) < std::abs(smallest.size)) smallest = least;
    largest = std::max(largest, most);
  }
};

}  // namespace

double common_step(const StepLists& steps, std::span<const EventSteps> events) {
  const std::vector<StepList> lists = lists_of(steps, events);
  std::vector<Extremes> of_lists(lists.size());
  for (std::size_t list = 0; list < events.size(); ++list) {
    const StepRange& range = events[list].range;
    of_lists[list] = {{events[list].bins.back().size, 0, 0, heuristics::amount_slop},
                      std::max(range.highest, -range.lowest)};
  }
  in_blocks(steps.size(), 1, [&](std::size_t list, std::size_t /*end*/) {
    Extremes own;
    for (const Step& step : steps[list]) {
      if (step.slop != 0) own.add(step, std::abs(step.size));
    }
    of_lists[events.size() + list] = own;
  });
  Extremes all;
  for (const auto& [smallest, largest] : of_lists) all.add(smallest, largest);
  if (all.largest == 0 || !std::isfinite(all.largest)) return 0;
  const double decimal = decimal_step(lists, all.largest);
  if (decimal > all.largest * heuristics::chance_decimal_step) return decimal;
  const double finest = std::max({all.largest / heuristics::most_lattice_steps,
                                  heuristics::rational_step_gain * decimal, std::numeric_limits<double>::denorm_min()});
  return std::max(decimal, rational_step(lists, all.smallest, finest));
}

double Lattice::position(double x) const {
  const double steps = (x - origin) / step;
  const double whole = std::nearbyint(steps);
  const double rounding = 8 * epsilon * (std::abs(x) + std::abs(origin)) +
                          std::min(8 * epsilon * cancelled, step * heuristics::widest_lattice_snap);
  return std::abs(steps - whole) * step <= rounding ? whole : steps;
}

double Lattice::point(double n) const {
  // Dividing by 100 lands on the nearest double to an amount in cents; multiplying by 0.01 does not.
  for (const double scale : {1.0, 1e2, 1e4, 1e6}) {
    const double units = std::nearbyint(step * scale);
    if (units / scale == step) return origin + n * units / scale;
  }
  return origin + n * step;
}

}  // namespace tailtrain
