#include "engine/grid/recursion.hpp"

#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "base/threads.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/grid/large_loans.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

bool pays(const Atom& atom) { return atom.value != 0; }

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

double lowest_node(std::span<const GridLoan> loans) {
  double lowest = 0;
  for (const GridLoan& loan : loans) lowest += loan.count->copies * loan.lowest();
  return lowest;
}

/// The loans as they are added up for one window.
struct Book {
  Book(const LossTree& tree, const Rounding& rounding, std::array<double, 2> window, Tail side)
      : first(std::ceil(window[0] / rounding.step)),
        last(std::floor(window[1] / rounding.step)),
        loans(loans_of(tree, rounding)),
        large(loans, first, last, side),
        top(last - lowest_node(loans)) {
    if (large.size() == 0) return;
    loans.resize(loans.size() - large.size());
    double reach = 0;
    for (const GridLoan& loan : loans) reach += loan.count->copies * loan.span();
    top = std::min(top, reach);
  }

  double first, last;
  /// Those that take a pass each, and the last node of their sum.
  std::vector<GridLoan> loans;
  LargeLoans large;
  double top;
};

std::size_t sums_at_once(const FactorRule& rule, double nodes) {
  return std::min(rule.nodes(),
                  static_cast<std::size_t>(std::clamp(most_running_nodes / nodes, 1.0, most_running_sums)));
}

/// Calls visit(node, its law on the window) in order, for each node that has a weight.
void for_each_node(const LossTree& tree, const FactorRule& rule, const Rounding& rounding, std::array<double, 2> window,
                   Tail side, double negligible, const Context& context,
                   const std::function<void(std::size_t, WindowMasses)>& visit) {
  Book book(tree, rounding, window, side);
  book.large.sort();
  const std::vector<GridLoan>& loans = book.loans;
  const double top = book.top;
  double passes = 0;
  for (const GridLoan& loan : loans) passes += loan.count->copies;
  std::vector<std::size_t> nodes;
  for (std::size_t node = 0; node < rule.nodes(); ++node) {
    if (rule.weights[node] > 0 || nodes.empty()) nodes.push_back(node);
  }
  if (nodes.size() > 1 && rule.weights[0] == 0) nodes.erase(nodes.begin());
  std::vector<RunningSum> sums;
  const std::size_t threads = threads_at_work();
  while (sums.size() < std::min({sums_at_once(rule, top + 1), nodes.size(), threads}))
    sums.emplace_back(static_cast<std::int64_t>(top), side);

  for (std::size_t start = 0; start < nodes.size(); start += sums.size()) {
    context.progress("adding up the loans", static_cast<double>(start) / static_cast<double>(nodes.size()));
    const std::size_t size = std::min(sums.size(), nodes.size() - start);
    std::vector<WindowMasses> found(size);
    in_blocks(size, 1, [&](std::size_t i, std::size_t /*end*/) {
      const std::size_t node = nodes[start + i];
      sums[i].restart(negligible / (rule.weights[node] * static_cast<double>(rule.nodes()) * passes));
      for (const GridLoan& loan : loans) {
        if (top > nodes_worth_a_poll) context.poll();
        const double p = loan.chance_at(rule, node);
        for (auto left = static_cast<std::int64_t>(loan.count->copies); left > 0; --left) sums[i].add(loan, p);
      }
      found[i] = book.large.size() > 0 ? book.large.added_to(sums[i], rule, node)
                                       : sums[i].last_nodes(static_cast<std::int64_t>(book.last - book.first) + 1);
      found[i].first = static_cast<std::int64_t>(book.first);
    });
    for (std::size_t i = 0; i < size; ++i) visit(nodes[start + i], std::move(found[i]));
  }
}

}  // namespace

bool is_loan_book(const LossTree& tree) {
  return std::ranges::all_of(tree.terms, [&](const Term& term) {
    const Blend& blend = tree.blends[term.claim];
    return blend.pieces.empty() && blend.branches.empty() && term.count.listed() &&
           term.count.masses.back().value == 1 && std::ranges::count_if(blend.atoms, pays) <= 1;
  });
}

std::vector<GridLoan> loans_of(const LossTree& tree, const Rounding& rounding) {
  if (!is_loan_book(tree)) return {};
  std::vector<GridLoan> loans;
  loans.reserve(tree.terms.size());
  for (const auto& [count, claim] : tree.terms) {
    const Blend& blend = tree.blends[claim];
    const auto amount = std::ranges::find_if(blend.atoms, pays);
    if (amount == blend.atoms.end()) continue;
    double place = std::clamp(amount->value, rounding.lower, rounding.upper) / rounding.step;
    if (std::abs(place - std::round(place)) * rounding.step <= tree.slack(place * rounding.step))
      place = std::round(place);
    loans.push_back(
        {place, amount->mass * (count.event ? 1 : count.masses.back().mass), &count, blend.atom_rows.front()});
  }
  std::ranges::stable_sort(loans, {}, [](const GridLoan& loan) { return std::abs(loan.place); });
  return loans;
}

RecursionCost recursion_cost(const LossTree& tree, const FactorRule& rule, const Rounding& rounding,
                             std::array<double, 2> window, Tail side) {
  const Book book(tree, rounding, window, side);
  const std::vector<GridLoan>& loans = book.loans;
  const double nodes = book.top + 1;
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
    seconds += nodes * seconds_a_large_recursion_node + book.large.seconds();
  }
  return {seconds, nodes * sizeof(double) * static_cast<double>(sums_at_once(rule, nodes))};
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
  for_each_node(tree, rule, rounding, window, side, negligible, context, [&](std::size_t node, WindowMasses own) {
    if (rule.events == 0) {
      mixed = std::move(own);
    } else {
      mixed.add(own, rule.weights[node]);
    }
  });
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
