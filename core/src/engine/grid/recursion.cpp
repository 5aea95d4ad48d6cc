#include "engine/grid/recursion.hpp"

#include <tbb/task_arena.h>

#include "base/blocks.hpp"
#include "base/huge_pages.hpp"
#include "base/lanes.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

/// `copies` times, an amount of `place` steps is lost with this chance.
struct GridLoan {
  double place = 0, chance = 0;
  const Count* count = nullptr;
  std::size_t row = 0;

  /// The lowest node that it reaches, and how far above that the highest lies.
  [[nodiscard]] double lowest() const { return std::min(std::floor(place), 0.0); }
  [[nodiscard]] double span() const { return std::ceil(std::abs(place)); }
  /// The share of the amount that goes to the farther of its two nodes.
  [[nodiscard]] double far_share() const { return 1 - (span() - std::abs(place)); }
  [[nodiscard]] double chance_at(const FactorRule& rule, std::size_t node) const {
    return chance * (count->event ? rule.chance(node, *count) : 1);
  }
};

/// From the smallest up, which keeps the support short for longest. Empty if a term is no loan.
std::vector<GridLoan> loans_of(const LossTree& tree, const Rounding& rounding) {
  std::vector<GridLoan> loans;
  for (const auto& [count, claim] : tree.terms) {
    const Blend& blend = tree.blends[claim];
    const auto pays = [](const Atom& atom) { return atom.value != 0; };
    const auto amount = std::ranges::find_if(blend.atoms, pays);
    if (!blend.pieces.empty() || !blend.branches.empty() || !count.listed() || count.masses.back().value != 1 ||
        std::ranges::count_if(blend.atoms, pays) > 1) {
      return {};
    }
    if (amount == blend.atoms.end()) continue;
    double place = std::clamp(amount->value, rounding.lower, rounding.upper) / rounding.step;
    if (std::abs(place - std::round(place)) * rounding.step <= tree.slack(place * rounding.step))
      place = std::round(place);
    loans.push_back(
        {place, amount->mass * (count.event ? 1 : count.masses.back().mass), &count, blend.atom_rows.front()});
  }
  std::ranges::stable_sort(loans, {}, &GridLoan::span);
  return loans;
}

/// masses[k] += a * masses[k - near] + b * masses[k - far], from k = last down to first.
TAILTRAIN_VECTORISED void add_shifted(double* masses, std::int64_t first, std::int64_t last, std::int64_t near,
                                      double a, std::int64_t far, double b) {
  constexpr auto lanes = static_cast<std::int64_t>(lane_count);
  std::int64_t k = last + 1;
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
  while (k-- > first) masses[k] += a * masses[k - near] + b * masses[k - far];
}

/// With t = a * weights[k + span - 1] + b * weights[k + span]: returns the sum of masses[k] * t, and makes weights[k]
/// into stay * weights[k] + t.
TAILTRAIN_VECTORISED double step_back(double* weights, const double* masses, std::int64_t size, std::int64_t span,
                                      double stay, double a, double b) {
  constexpr auto lanes = static_cast<std::int64_t>(lane_count);
  Lanes total{};
  std::int64_t k = 0;
  for (; k + lanes <= size; k += lanes) {
    const Lanes moved = a * *reinterpret_cast<const Lanes*>(weights + k + span - 1) +
                        b * *reinterpret_cast<const Lanes*>(weights + k + span);
    total += moved * *reinterpret_cast<const Lanes*>(masses + k);
    *reinterpret_cast<Lanes*>(weights + k) = stay * *reinterpret_cast<const Lanes*>(weights + k) + moved;
  }
  for (; k < size; ++k) {
    const double moved = a * weights[k + span - 1] + b * weights[k + span];
    total[0] += moved * masses[k];
    weights[k] = stay * weights[k] + moved;
  }
  return total[0] + total[1] + total[2] + total[3];
}

/// The sum of the masses, and of each times its place among them.
TAILTRAIN_VECTORISED Cells::Beyond mass_and_moment(const double* masses, std::int64_t size) {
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

/// The law of the loans so far on the nodes from 0 to `top`, counted from the least that they can come to.
class RunningSum {
 public:
  RunningSum(std::int64_t top, Tail side)
      : masses_(long_array<double>(static_cast<std::size_t>(top) + 1)), top_(top), side_(side) {}

  /// After each loan, this much mass may be dropped at the ends.
  void restart(double droppable) {
    std::fill(masses_.begin() + low_, masses_.begin() + high_ + 1, 0.0);
    masses_[0] = scale_ = 1;
    low_ = high_ = 0;
    over_ = {};
    droppable_ = droppable;
  }

  void add(const GridLoan& loan, double p) {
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
    add_shifted(masses_.data(), low_ + span, high_, taps[1].node, near, span, far);
    add_shifted(masses_.data(), low_ + taps[1].node, std::min(high_, low_ + span - 1), taps[1].node, near, 0, 0);
    scale_ *= stay;
    if (scale_ < least_running_scale) {
      for (std::int64_t k = low_; k <= high_; ++k) masses_[k] *= scale_;
      scale_ = 1;
    }
    trim(least_trimmed_run * (1 + std::min(span / trimmed_runs_a_span, summed_run) / least_trimmed_run));
  }

  /// The law on a window of this many nodes that ends at the top.
  [[nodiscard]] WindowMasses last_nodes(std::int64_t size) const {
    const std::int64_t first = top_ + 1 - size;
    WindowMasses window{0, std::vector<double>(static_cast<std::size_t>(size)), over_};
    for (std::int64_t k = std::max(first, low_); k <= high_; ++k) window.masses[k - first] = scale_ * masses_[k];
    if (side_ == Tail::lower) {
      const auto [mass, moment] = mass_and_moment(&masses_[low_], std::min(first, high_ + 1) - low_);
      window.beyond = {scale_ * mass, scale_ * (static_cast<double>(first - low_) * mass - moment)};
    }
    return window;
  }

  struct Snapshot {
    std::vector<double> masses;
    std::int64_t low = 0;
    double scale = 1;
    Cells::Beyond over;
  };
  void save(Snapshot& to) const {
    to.masses.assign(masses_.begin() + low_, masses_.begin() + high_ + 1);
    to.low = low_;
    to.scale = scale_;
    to.over = over_;
  }
  void restore(const Snapshot& from) {
    std::fill(masses_.begin() + low_, masses_.begin() + high_ + 1, 0.0);
    std::ranges::copy(from.masses, masses_.begin() + from.low);
    low_ = from.low;
    high_ = low_ + std::ssize(from.masses) - 1;
    scale_ = from.scale;
    over_ = from.over;
  }

 private:
  void trim(std::int64_t run) {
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

  void count_overflow(const std::array<NodeMass, 3>& taps) {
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
      over_.moment +=
          mass * (earlier * static_cast<double>(node) +
                  scale_ * (passing.moment + static_cast<double>(summed_from + node - top_) * passing.mass));
    }
  }

  std::vector<double> masses_;
  std::int64_t top_, low_ = 0, high_ = 0;
  Tail side_;
  double scale_ = 1, droppable_ = 0;
  Cells::Beyond over_;
};

double lowest_node(std::span<const GridLoan> loans) {
  double lowest = 0;
  for (const GridLoan& loan : loans) lowest += loan.count->copies * loan.lowest();
  return lowest;
}

std::size_t sums_at_once(const FactorRule& rule, double nodes) {
  return std::min(rule.nodes(),
                  static_cast<std::size_t>(std::clamp(most_running_nodes / nodes, 1.0, most_running_sums)));
}

/// Calls visit(node, its law on the window) in order, for each node that has a weight.
void for_each_node(const LossTree& tree, const FactorRule& rule, const Rounding& rounding, std::array<double, 2> window,
                   Tail side, double negligible, const Context& context,
                   const std::function<void(std::size_t, WindowMasses)>& visit) {
  const std::vector<GridLoan> loans = loans_of(tree, rounding);
  const auto first = static_cast<std::int64_t>(std::ceil(window[0] / rounding.step));
  const double last = std::floor(window[1] / rounding.step), top = last - lowest_node(loans);
  double passes = 0;
  for (const GridLoan& loan : loans) passes += loan.count->copies;
  std::vector<std::size_t> nodes;
  for (std::size_t node = 0; node < rule.nodes(); ++node) {
    if (rule.weights[node] > 0 || nodes.empty()) nodes.push_back(node);
  }
  if (nodes.size() > 1 && rule.weights[0] == 0) nodes.erase(nodes.begin());
  std::vector<RunningSum> sums;
  const auto threads = static_cast<std::size_t>(tbb::this_task_arena::max_concurrency());
  while (sums.size() < std::min({sums_at_once(rule, top + 1), nodes.size(), threads}))
    sums.emplace_back(static_cast<std::int64_t>(top), side);

  for (std::size_t start = 0; start < nodes.size(); start += sums.size()) {
    context.progress("adding up the loans", static_cast<double>(start) / static_cast<double>(nodes.size()));
    const std::size_t size = std::min(sums.size(), nodes.size() - start);
    in_blocks(size, 1, [&](std::size_t i, std::size_t /*end*/) {
      const std::size_t node = nodes[start + i];
      sums[i].restart(negligible / (rule.weights[node] * static_cast<double>(rule.nodes()) * passes));
      for (const GridLoan& loan : loans) {
        if (top > nodes_worth_a_poll) context.poll();
        const double p = loan.chance_at(rule, node);
        for (auto left = static_cast<std::int64_t>(loan.count->copies); left > 0; --left) sums[i].add(loan, p);
      }
    });
    for (std::size_t i = 0; i < size; ++i) {
      WindowMasses own = sums[i].last_nodes(static_cast<std::int64_t>(last) - first + 1);
      own.first = first;
      visit(nodes[start + i], std::move(own));
    }
  }
}

}  // namespace

RecursionCost recursion_cost(const LossTree& tree, const FactorRule& rule, const Rounding& rounding, double top) {
  const std::vector<GridLoan> loans = loans_of(tree, rounding);
  const double nodes = std::floor(top / rounding.step) - lowest_node(loans) + 1;
  if (loans.empty() || nodes < 1) return {};
  double seconds = 0;
  for (std::size_t node = 0; node < rule.nodes(); ++node) {
    // The support ends where the masses become too small to keep.
    double mean = 0, variance = 0, all = 0;
    for (const GridLoan& loan : loans) {
      const double p = loan.place < 0 ? 1 : loan.chance_at(rule, node), copies = loan.count->copies, span = loan.span();
      mean += copies * p * span;
      variance += copies * p * span * span;
      all += copies * span;
      const double reach = std::min({nodes, all, mean + kept_deviations * std::sqrt(variance) + kept_amounts * span});
      const double passed = std::max(reach - span, 0.0) + overflow_cost * std::min(reach, span);
      const double each = reach > cached_recursion_nodes ? seconds_a_large_recursion_node : seconds_a_recursion_node;
      seconds += copies * (passed * each + seconds_a_recursion_loan);
    }
    seconds += nodes * seconds_a_large_recursion_node;
  }
  return {seconds, nodes * sizeof(double) * static_cast<double>(sums_at_once(rule, nodes))};
}

void WindowMasses::add(const WindowMasses& other, double weight) {
  first = other.first;
  masses.resize(other.masses.size());
  for (std::size_t k = 0; k < masses.size(); ++k) masses[k] += weight * other.masses[k];
  beyond = {beyond.mass + weight * other.beyond.mass, beyond.moment + weight * other.beyond.moment};
}

std::vector<WindowMasses> masses_by_node(const LossTree& tree, const FactorRule& rule, const Rounding& rounding,
                                         std::array<double, 2> window, Tail side, double negligible,
                                         const Context& context) {
  std::vector<WindowMasses> all(rule.nodes());
  for_each_node(tree, rule, rounding, window, side, negligible, context,
                [&](std::size_t node, WindowMasses own) { all[node] = std::move(own); });
  return all;
}

Cells sum_by_recursion(const LossTree& tree, const FactorRule& rule, const Rounding& rounding,
                       std::array<double, 2> window, Tail side, double negligible, const Context& context) {
  WindowMasses mixed;
  for_each_node(tree, rule, rounding, window, side, negligible, context,
                [&](std::size_t node, const WindowMasses& own) { mixed.add(own, rule.weights[node]); });
  return {rounding.step, mixed.first, std::move(mixed.masses), side, mixed.beyond};
}

// A loan's mean is its amount times the law of the loans before it, shifted by it, against the mean weight given the
// loans after it. That runs backwards, so the laws are kept at every `block` loans and made again from there.
std::vector<std::vector<double>> means_by_recursion(const LossTree& tree, const FactorRule& rule,
                                                    const Rounding& rounding, double top,
                                                    std::span<const NodeWeights> weights, double negligible,
                                                    const Context& context) {
  std::vector<GridLoan> passes;
  for (const GridLoan& loan : loans_of(tree, rounding)) {
    if (loan.place > 0) passes.insert(passes.end(), static_cast<std::size_t>(loan.count->copies), loan);
  }
  std::vector<std::vector<double>> means(weights.size(), std::vector<double>(tree.row_shifts.size()));
  if (passes.empty()) return means;
  const auto last = static_cast<std::int64_t>(std::floor(top / rounding.step));
  const auto block = static_cast<std::size_t>(std::sqrt(static_cast<double>(passes.size())));
  RunningSum sum(last, Tail::upper);
  std::vector<RunningSum::Snapshot> starts((passes.size() + block - 1) / block), within(block);
  std::vector<std::vector<double>> later(
      weights.size(),
      std::vector<double>(static_cast<std::size_t>(last + 1) + static_cast<std::size_t>(passes.back().span())));
  for (std::size_t node = 0; node < rule.nodes(); ++node) {
    context.progress("sharing out", static_cast<double>(node) / static_cast<double>(rule.nodes()));
    sum.restart(negligible / (rule.weights[node] * static_cast<double>(rule.nodes() * passes.size())));
    for (std::size_t i = 0; i <= (starts.size() - 1) * block; ++i) {
      if (i % block == 0) sum.save(starts[i / block]);
      sum.add(passes[i], passes[i].chance_at(rule, node));
    }
    for (std::size_t w = 0; w < weights.size(); ++w) {
      for (std::size_t k = 0; k < later[w].size(); ++k) later[w][k] = weights[w].at(static_cast<std::int64_t>(k));
    }
    for (std::size_t start = starts.size(); start-- > 0;) {
      context.poll();
      const auto some = std::span(passes).subspan(start * block, std::min(block, passes.size() - start * block));
      sum.restore(starts[start]);
      for (std::size_t i = 0; i < some.size(); ++i) {
        sum.save(within[i]);
        sum.add(some[i], some[i].chance_at(rule, node));
      }
      for (std::size_t i = some.size(); i-- > 0;) {
        const auto& [masses, low, scale, over] = within[i];
        const double p = some[i].chance_at(rule, node), far = some[i].far_share();
        for (std::size_t w = 0; w < weights.size(); ++w) {
          const double moved = step_back(&later[w][low], masses.data(), std::ssize(masses),
                                         static_cast<std::int64_t>(some[i].span()), 1 - p, p * (1 - far), p * far);
          means[w][some[i].row] +=
              rule.weights[node] * some[i].place * rounding.step * (scale * moved + p * over.mass * weights[w].above);
        }
      }
    }
  }
  return means;
}

}  // namespace tailtrain::grid
