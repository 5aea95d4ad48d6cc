#include "engine/grid/large_loans.hpp"

#include <numeric>

#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

/// to[k] += near * from[k] + far * from[k - 1]
TAILTRAIN_VECTORISED void add_two_taps(double* __restrict to, const double* __restrict from, std::int64_t size,
                                       double near, double far) {
  for (std::int64_t k = 0; k < size; ++k) to[k] += near * from[k] + far * from[k - 1];
}

/// Adds the masses from the index `start` on to the window, times `near`, and one node further up times `far`.
void add_to_window(std::span<double> window, std::span<const double> masses, std::int64_t start, double near,
                   double far) {
  const std::int64_t size = std::ssize(masses), stop = start + std::ssize(window);
  const std::int64_t begin = std::max<std::int64_t>(start, 1), end = std::min(stop, size);
  if (begin < end) add_two_taps(window.data() + (begin - start), masses.data() + begin, end - begin, near, far);
  if (start <= 0 && 0 < stop) window[static_cast<std::size_t>(-start)] += near * masses.front();
  if (start <= size && size < stop) window[static_cast<std::size_t>(size - start)] += far * masses.back();
}

}  // namespace

LargeLoans::LargeLoans(std::span<const GridLoan> loans, double first, double last, Tail side)
    : first_(first), last_(last) {
  const auto gains = [](const GridLoan& loan) { return loan.place < 0; };
  if (side != Tail::lower || loans.empty() || last < least_listed_grid || std::ranges::any_of(loans, gains)) return;
  double reach = 0;
  for (const GridLoan& loan : loans) reach += loan.count->copies * loan.span();
  totals_.emplace_back();
  double saved = 0, best = 0;
  std::size_t taken = 0;
  for (auto loan = loans.rbegin(); loan + 1 < loans.rend() && loan->count->copies == 1; ++loan) {
    for (std::uint32_t i = 0, known = static_cast<std::uint32_t>(totals_.size()); i < known; ++i) {
      if (totals_[i].place + loan->place < last + 1) totals_.push_back({totals_[i].place + loan->place, i});
    }
    ends_.push_back(totals_.size());
    saved += std::max(std::min(reach, last) - loan->span(), 0.0) * seconds_a_large_recursion_node;
    reach -= loan->span();
    if (const double gain = saved - seconds_of(totals_.size()); gain > best) best = gain, taken = ends_.size();
    const double most_saved = last * seconds_a_large_recursion_node * large_loans_foreseen;
    if (totals_.size() > most_large_totals || seconds_of(totals_.size()) > saved + most_saved) break;
  }
  loans_.assign(loans.rbegin(), loans.rbegin() + static_cast<std::ptrdiff_t>(taken));
  totals_.resize(taken > 0 ? ends_[taken - 1] : 0);
}

double LargeLoans::seconds_of(std::size_t totals) const {
  return static_cast<double>(totals) * (seconds_a_large_total + (last_ - first_) * seconds_a_total_node);
}

void LargeLoans::sort() {
  descending_.resize(totals_.size());
  std::iota(descending_.begin(), descending_.end(), 0U);
  std::ranges::stable_sort(descending_, std::greater{}, [&](std::uint32_t i) { return totals_[i].place; });
}

std::vector<double> LargeLoans::chances(const FactorRule& rule, std::size_t node) const {
  std::vector<double> all(totals_.size());
  all[0] = 1;
  for (std::size_t loan = 0, known = 1; loan < loans_.size(); known = ends_[loan++]) {
    const double p = loans_[loan].chance_at(rule, node);
    for (std::size_t i = known; i < ends_[loan]; ++i) all[i] = p * all[totals_[i].parent];
    for (std::size_t i = 0; i < known; ++i) all[i] *= 1 - p;
  }
  return all;
}

LargeLoans::Shift LargeLoans::shift_of(std::uint32_t total, const RunningSum::Held& others) const {
  const double whole = std::floor(totals_[total].place);
  return {static_cast<std::int64_t>(first_ - whole) - others.low, totals_[total].place - whole};
}

Cells::Beyond LargeLoans::below_window(const RunningSum::Held& others, std::span<const double> chance) const {
  // The others' masses below the index `summed`, and their moment about it. It rises as the totals fall.
  std::int64_t summed = 0;
  long double below = 0, below_moment = 0, mass = 0, moment = 0;
  for (const std::uint32_t i : descending_) {
    const auto [start, far] = shift_of(i, others);
    if (start <= 0) continue;
    if (const std::int64_t next = std::min<std::int64_t>(start, std::ssize(others.masses)); next > summed) {
      const Cells::Beyond more = mass_and_moment(others.masses.data() + summed, next - summed);
      below += more.mass;
      below_moment += static_cast<double>(next - summed) * below - more.moment;
      summed = next;
    }
    const double edge = start == summed ? others.masses[static_cast<std::size_t>(start - 1)] : 0;
    mass += chance[i] * (below - far * edge);
    moment += chance[i] * (below_moment + (static_cast<double>(start - summed) - far) * below);
  }
  return {static_cast<double>(others.scale * mass), static_cast<double>(others.scale * moment)};
}

WindowMasses LargeLoans::added_to(const RunningSum& sum, const FactorRule& rule, std::size_t node) const {
  const RunningSum::Held others = sum.held();
  const std::vector<double> chance = chances(rule, node);
  // Runs of totals are summed apart, which also keeps the rounding of a long sum down.
  std::vector<WindowMasses> runs((descending_.size() - 1) / totals_a_run + 1);
  in_blocks(descending_.size(), totals_a_run, [&](std::size_t begin, std::size_t end) {
    std::vector<double>& masses = runs[begin / totals_a_run].masses;
    masses.resize(static_cast<std::size_t>(last_ - first_) + 1);
    for (const std::uint32_t i : std::span(descending_).subspan(begin, end - begin)) {
      const auto [start, far] = shift_of(i, others);
      add_to_window(masses, others.masses, start, chance[i] * (1 - far), chance[i] * far);
    }
  });
  WindowMasses window;
  for (const WindowMasses& run : runs) window.add(run, others.scale);
  window.beyond = below_window(others, chance);
  return window;
}

}  // namespace tailtrain::grid
