/// A pool's masses on a grid.
#include "base/numbers.hpp"
#include "engine/pool/heuristics.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::pool {

// With s_k the mean of the upper tail over the cell from node k to the next, node k gets s_(k-1) - s_k.
grid::Misfit Pool::round(double from, double to, double origin, const grid::Rounding& rounding,
                         std::span<double> masses) const {
  const double step = rounding.step, inverse = 1 / step;
  const Estimate first = tail(true, from), last = tail(true, to);
  const std::size_t cells = masses.size() - 1;
  const auto cell_at = [&](double x) {
    return std::min(static_cast<std::size_t>(std::max((x - origin) * inverse, 0.0)), cells - 1);
  };
  std::vector<double> errors(cells);
  // The means are of the tail less its value at `to`, and are gathered in `masses`.
  masses[0] = (first.value - last.value) * (from - origin) * inverse;
  for (std::size_t index = leaf_at(from); index < leaves_.size() && start_of(index) < to; ++index) {
    const Leaf& leaf = leaves_[index];
    const double start = start_of(index), half = (leaf.to - start) / 2, end = std::min(leaf.to, to);
    if (const std::size_t cell = cell_at(start);
        start >= from && leaf.to <= std::min(to, origin + step * static_cast<double>(cell + 1))) {
      const double share = 2 * half * inverse;
      masses[cell] += share * (leaf.above - last.value + leaf.mean.value);
      errors[cell] += share * (leaf.error + leaf.mean.error);
      continue;
    }
    TailValues series{};
    double size = 0;
    for (std::size_t k = 0; k < series.size(); ++k) {
      series[k] = leaf.powers[k] * half * inverse / static_cast<double>(k + 1);
      size += std::abs(series[k]);
    }
    // Even and odd powers side by side halve the wait.
    const auto integral_to = [&, scale = 1 / half](double x) {
      const double t = (x - start) * scale - 1, square = t * t;
      double even = series[panel_size], odd = 0;
      for (std::size_t k = panel_size; k > 0; k -= 2)
        even = even * square + series[k - 2], odd = odd * square + series[k - 1];
      return (even + odd * t) * t;
    };
    double x = std::max(start, from), before = integral_to(x);
    for (std::size_t cell = cell_at(x); x < end; ++cell) {
      const double edge = origin + step * static_cast<double>(cell + 1);
      const double next = cell + 1 == cells ? end : std::clamp(edge, x, end);
      const double after = integral_to(next), share = (next - x) * inverse;
      masses[cell] += share * (leaf.above - last.value) + (after - before);
      errors[cell] += share * leaf.error + 4 * numbers::epsilon * size;
      x = next;
      before = after;
    }
  }

  grid::Misfit misfit{.misplacement = least_amount_};
  for (std::size_t cell = 0; cell < cells; ++cell) {
    const double tail = std::max(masses[cell] + last.value, 0.0), excess = errors[cell] - rounding.absolute;
    if (excess > misfit.relative * tail) misfit.relative = std::min(excess / tail, relative_error());
  }
  double before = first.value - last.value;
  for (std::size_t cell = 0; cell < cells; ++cell) {
    misfit.doubt = std::max(misfit.doubt, errors[cell] - misfit.relative * std::max(masses[cell] + last.value, 0.0));
    const double mean = masses[cell];
    masses[cell] = before - mean;
    before = mean;
  }
  masses[cells] = before;
  misfit.doubt += mass_.error;
  return misfit;
}

void Pool::add_sharp(double step, grid::Run& run) const {
  for (const auto [centre, width, mass] : bumps_) {
    if (width > heuristics::sharp_panel_steps * step / 2) break;
    const double place = centre / step - static_cast<double>(run.first), below = std::floor(place);
    if (below < 0 || below + 1 >= static_cast<double>(run.masses.size())) continue;
    run.masses[static_cast<std::size_t>(below)] += mass * (1 - (place - below));
    run.masses[static_cast<std::size_t>(below) + 1] += mass * (place - below);
  }
}

}  // namespace tailtrain::pool
