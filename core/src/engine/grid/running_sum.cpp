#include "engine/grid/running_sum.hpp"

#include "base/blocks.hpp"
#include "base/huge_pages.hpp"
#include "base/lanes.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

/// masses[k] += a * masses[k - near] + b * masses[k - far], from k = last down to first.
TAILTRAIN_VECTORISED void add_shifted(double* masses, std::int64_t first, std::int64_t last, std::int64_t near,
                                      double a, std::int64_t far, double b) {
  constexpr auto lanes = static_cast<std::int64_t>(lane_count);
  std::int64_t k = last + 1;
  // A store that straddles two cache lines costs double. The place alone decides, so that no digit hangs on an address.
  const auto one_node = [&] { --k, masses[k] += a * masses[k - near] + b * masses[k - far]; };
  while (k > first && k % (2 * lanes) != 0) one_node();
  // On a lattice one of the two has no mass.
  for (; a == 0 && k - 2 * lanes >= first; k -= 2 * lanes) {
    double* at = masses + k - 2 * lanes;
    const Lanes low = b * *reinterpret_cast<const Lanes*>(at - far),
                high = b * *reinterpret_cast<const Lanes*>(at + lanes - far);
    *reinterpret_cast<Lanes*>(at) += low;
    *reinterpret_cast<Lanes*>(at + lanes) += high;
  }
  for (; k - 2 * lanes >= first; k -= 2 * lanes) {
    double* at = masses + k - 2 * lanes;
    const Lanes low = a * *reinterpret_cast<const Lanes*>(at - near) + b * *reinterpret_cast<const Lanes*>(at - far);
    const Lanes high =
        a * *reinterpret_cast<const Lanes*>(at + lanes - near) + b * *reinterpret_cast<const Lanes*>(at + lanes - far);
    *reinterpret_cast<Lanes*>(at) += low;
    *reinterpret_cast<Lanes*>(at + lanes) += high;
  }
  while (k > first) one_node();
}

TAILTRAIN_VECTORISED Cells::Beyond sum_lanes(const double* masses, std::int64_t size) {
  constexpr auto lanes = static_cast<std::int64_t>(lane_count);
  Cells::Beyond total;
  // Short runs keep the rounding of a long sum down.
  for (std::int64_t start = 0; start < size; start += summed_run) {
    const std::int64_t stop = std::min(size, start + summed_run);
    Lanes mass{}, moment{}, place = Lanes{0, 1, 2, 3} + static_cast<double>(start);
    std::int64_t k = start;
    for (; k + lanes <= stop; k += lanes, place += lanes) {
      mass += *reinterpret_cast<const Lanes*>(masses + k);
      moment += *reinterpret_cast<const Lanes*>(masses + k) * place;
    }
    for (; k < stop; ++k) mass[0] += masses[k], moment[0] += masses[k] * static_cast<double>(k);
    total = {total.mass + (mass[0] + mass[1] + mass[2] + mass[3]),
             total.moment + (moment[0] + moment[1] + moment[2] + moment[3])};
  }
  return total;
}

/// `size` is a multiple of four times the lanes.
TAILTRAIN_VECTORISED double mass_of_run(const double* masses, std::int64_t size) {
  constexpr auto lanes = static_cast<std::int64_t>(lane_count);
  const Lanes* at = reinterpret_cast<const Lanes*>(masses);  // NOLINT(modernize-use-auto): auto is aligned.
  Lanes even{}, odd{};
  for (std::int64_t k = 0; k < size / lanes; k += 4) even += at[k] + at[k + 2], odd += at[k + 1] + at[k + 3];
  even += odd;
  return even[0] + even[1] + even[2] + even[3];
}

}  // namespace

Cells::Beyond mass_and_moment(const double* masses, std::int64_t size) { return sum_lanes(masses, size); }

void WindowMasses::add(const WindowMasses& other, double weight) {
  first = other.first;
  masses.resize(other.masses.size());
  for (std::size_t k = 0; k < masses.size(); ++k) masses[k] += weight * other.masses[k];
  beyond = {beyond.mass + weight * other.beyond.mass, beyond.moment + weight * other.beyond.moment};
}

RunningSum::RunningSum(std::int64_t top, Tail side)
    : store_(long_array<double>(static_cast<std::size_t>(top) + 1 + 2 * lane_count)), top_(top), side_(side) {
  void* start = store_.data();
  std::size_t room = store_.size() * sizeof(double);
  masses_ = static_cast<double*>(std::align(2 * sizeof(Lanes), sizeof(double), start, room));
}

void RunningSum::restart(double droppable) {
  std::fill(masses_ + low_, masses_ + high_ + 1, 0.0);
  masses_[0] = scale_ = 1;
  low_ = high_ = 0;
  over_ = {};
  droppable_ = droppable;
}

void RunningSum::add(const GridLoan& loan, double p) {
  const auto span = static_cast<std::int64_t>(loan.span());
  if (span == 0) return;
  const double whole = loan.far_share();
  // The three nodes that it reaches; the first is taken out as a factor, which spares a pass over the masses.
  std::array<NodeMass, 3> taps{{{0, 1 - p}, {span - 1, p * (1 - whole)}, {span, p * whole}}};
  if (loan.place < 0) taps = {{{0, p * whole}, {1, p * (1 - whole)}, {span, 1 - p}}};
  if (side_ == Tail::upper) count_overflow(taps);
  if (taps[1].node == 0) taps = {{{0, taps[0].mass + taps[1].mass}, {span, 0}, taps[2]}};
  const double stay = std::max(taps[0].mass, least_stay), near = taps[1].mass / stay, far = taps[2].mass / stay;
  high_ = std::min(top_, high_ + span);
  if (loan.place > 0 && span >= 2 * column_nodes && high_ - low_ - span >= least_columned_pass) {
    add_by_columns(span, near, far);
  } else {
    add_shifted(masses_, low_ + span, high_, taps[1].node, near, span, far);
  }
  add_shifted(masses_, low_ + taps[1].node, std::min(high_, low_ + span - 1), taps[1].node, near, 0, 0);
  scale_ *= stay;
  if (scale_ < least_running_scale) {
    for (std::int64_t k = low_; k <= high_; ++k) masses_[k] *= scale_;
    scale_ = 1;
  }
  trim(least_trimmed_run * (1 + std::min(span / trimmed_runs_a_span, summed_run) / least_trimmed_run));
}

// In rows as long as the span, a mass takes from the one below it and from that one's neighbour. So columns need
// nothing of each other but the values at their edges.
void RunningSum::add_by_columns(std::int64_t span, double near, double far) {
  const std::int64_t rows = (high_ - low_) / span, columns = span / column_nodes;
  const auto edge_of = [&](std::int64_t column) { return low_ + span * column / columns; };
  std::vector<double> edges;
  for (std::int64_t column = 0; column < columns; ++column) {
    for (std::int64_t row = 0; row < rows; ++row) edges.push_back(masses_[edge_of(column + 1) + row * span]);
  }
  in_blocks(static_cast<std::size_t>(columns), 1, [&](std::size_t begin, std::size_t /*end*/) {
    const auto column = static_cast<std::int64_t>(begin);
    for (std::int64_t row = rows; row > 0; --row) {
      const std::int64_t last = edge_of(column + 1) + row * span - 1;
      if (last <= high_)
        masses_[last] += near * edges[static_cast<std::size_t>(column * rows + row - 1)] + far * masses_[last - span];
      add_shifted(masses_, edge_of(column) + row * span, std::min(last - 1, high_), span - 1, near, span, far);
    }
  });
}

WindowMasses RunningSum::last_nodes(std::int64_t size) const {
  const std::int64_t first = top_ + 1 - size;
  WindowMasses window{0, long_array<double>(static_cast<std::size_t>(size)), over_};
  for (std::int64_t k = std::max(first, low_); k <= high_; ++k) window.masses[k - first] = scale_ * masses_[k];
  if (side_ == Tail::lower) {
    const auto [mass, moment] = mass_and_moment(&masses_[low_], std::min(first, high_ + 1) - low_);
    window.beyond = {scale_ * mass, scale_ * (static_cast<double>(first - low_) * mass - moment)};
  }
  return window;
}

void RunningSum::save(Snapshot& to) const {
  to.masses.assign(masses_ + low_, masses_ + high_ + 1);
  to.low = low_;
  to.scale = scale_;
  to.over = over_;
}

void RunningSum::restore(const Snapshot& from) {
  std::fill(masses_ + low_, masses_ + high_ + 1, 0.0);
  std::ranges::copy(from.masses, masses_ + from.low);
  low_ = from.low;
  high_ = low_ + std::ssize(from.masses) - 1;
  scale_ = from.scale;
  over_ = from.over;
}

void RunningSum::trim(std::int64_t run) {
  double left = droppable_ / scale_;
  const auto drops = [&](std::int64_t first) {
    const double mass = high_ - low_ < run ? infinity : mass_of_run(&masses_[first], run);
    if (mass > left) return false;
    std::fill_n(&masses_[first], run, 0.0);
    left -= mass;
    return true;
  };
  while (drops(std::max(high_ + 1 - run, low_))) high_ -= run;
  while (drops(low_)) low_ += run;
}

void RunningSum::count_overflow(const std::array<NodeMass, 3>& taps) {
  const double earlier = over_.mass;
  std::int64_t summed_from = high_ + 1;
  Cells::Beyond passing;
  for (const auto [node, mass] : taps) {
    // `passing` has the masses from `summed_from` on, and their moment about it.
    if (const std::int64_t from = std::max(top_ + 1 - node, low_); from < summed_from) {
      const Cells::Beyond more = mass_and_moment(&masses_[from], summed_from - from);
      passing = {passing.mass + more.mass,
                 passing.moment + static_cast<double>(summed_from - from) * passing.mass + more.moment};
      summed_from = from;
    }
    over_.mass += mass * scale_ * passing.mass;
    over_.moment += mass * (earlier * static_cast<double>(node) +
                            scale_ * (passing.moment + static_cast<double>(summed_from + node - top_) * passing.mass));
  }
}

}  // namespace tailtrain::grid
