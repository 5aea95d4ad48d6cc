#include "engine/grid/atom_lists.hpp"

#include <numeric>
#include <utility>

#include "base/numbers.hpp"
#include "engine/grid/count_masses.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

struct TooDear {
  double seconds;
};

AtomList certain(double value) { return {1, {value}, {1}}; }

Dropped operator+(Dropped a, Dropped b) { return {a.mass + b.mass, a.moment + b.moment}; }
Dropped operator*(double share, Dropped lost) { return {share * lost.mass, share * lost.moment}; }

/// A bound on the mean size, at any node of the factor.
double mean_size(const AtomList& list) {
  std::vector<double> sums(list.width);
  for (std::size_t i = 0; i < list.values.size(); ++i) {
    for (std::size_t node = 0; node < list.width; ++node)
      sums[node] += list.masses[i * list.width + node] * std::abs(list.values[i]);
  }
  return std::ranges::max(sums) + list.lost.moment;
}

/// What one list has dropped would have met every atom of the other. The first has the mass `share` in all.
Dropped lost_of_sum(const AtomList& a, const AtomList& b, double share = 1) {
  const auto met = [](Dropped lost, const AtomList& other) { return lost.mass > 0 ? lost.mass * mean_size(other) : 0; };
  return a.lost + share * b.lost + Dropped{0, met(a.lost, b) + met(b.lost, a)};
}

/// Sums and mixtures of lists.
class ListAlgebra {
 public:
  ListAlgebra(const LossTree& tree, const FactorRule& rule, const ListRequest& request, const Context& context)
      : tree_(tree),
        rule_(rule),
        request_(request),
        context_(context),
        top_(tree.gains == 0 ? request.top : infinity) {}

  double spent = 0;
  /// The roundings that a value and a mass may have been through.
  double additions = 0, operations = 0;
  /// The least value of an atom that was dropped.
  double first_lost = infinity;
  /// What the later sums are expected to cost, over the next one.
  double sums_ahead = 0;

  /// The first has the mass `share` in all.
  AtomList sum(const AtomList& first, const AtomList& second, double share = 1) {
    const bool first_is_longer = first.values.size() >= second.values.size();
    const AtomList &a = first_is_longer ? first : second, &b = first_is_longer ? second : first;
    Pending pending{std::max(a.width, b.width)};
    charge(static_cast<double>(a.values.size()) * static_cast<double>(b.values.size()), b.values.size(), pending.width);
    pending.lost = lost_of_sum(first, second, share);
    additions += 1;
    for (std::size_t j = 0; j < b.values.size(); ++j)
      add_run(pending, a, b.values[j], {&b.masses[j * b.width], b.width});
    return finish(pending);
  }

  /// The sum of `copies` draws, by doubling.
  AtomList power(AtomList one, double copies) {
    AtomList result = certain(0);
    // Each doubling doubles what rounding has done to a mass before.
    operations += copies > 1 ? copies * roundings_a_copy : 0;
    for (; copies > 1; copies = std::floor(copies / 2)) {
      if (std::fmod(copies, 2) == 1) result = sum(result, one);
      AtomList twice = sum(one, one);
      // Where sums coincide, as on a lattice, long lists have many pairs for each atom, and short ones cost less.
      if (twice.values.size() > least_power_growth * one.values.size() && copies <= most_added_copies) {
        for (int added = 0; added < 2 * static_cast<int>(copies / 2); ++added) result = sum(result, one);
        return result;
      }
      one = std::move(twice);
    }
    return sum(result, one);
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as laws nest.
  AtomList of_blend(const Blend& blend) {
    std::vector<Atom> atoms = blend.atoms;
    for (Atom& atom : atoms) atom.value = std::clamp(atom.value, request_.lower, request_.upper);
    std::ranges::stable_sort(atoms, {}, &Atom::value);
    if (blend.doubt > 0) first_lost = -infinity;
    const double farthest = atoms.empty() ? 0 : std::max(-atoms.front().value, atoms.back().value);
    AtomList own{1, {}, {}, blend.doubt * Dropped{1, farthest}};
    for (const auto [value, mass] : atoms) own.values.push_back(value), own.masses.push_back(mass);
    AtomList list = mixture({}, 1, own, 1);
    for (const Branch& branch : blend.branches) {
      AtomList inner = certain(0);
      for (const auto& [count, claim] : branch.terms)
        inner = sum(inner, compound(count, of_blend(tree_.blends[claim])));
      list = mixture(list, 1, inner, branch.share);
    }
    return list;
  }

  AtomList compound(const Count& count, const AtomList& claim) {
    if (count.event) {
      std::vector<double> happens(rule_.nodes()), fails(rule_.nodes());
      for (std::size_t node = 0; node < happens.size(); ++node)
        fails[node] = 1 - (happens[node] = rule_.chance(node, count));
      Pending pending{happens.size()};
      charge(static_cast<double>(claim.values.size()), 2, pending.width);
      pending.lost = claim.lost;
      add_run(pending, certain(0), 0, fails);
      add_run(pending, claim, 0, happens);
      return power(finish(pending), count.copies);
    }
    if (claim.values.empty() && claim.lost.mass == 0) {
      const Estimate none = count.none();
      if (none.error > 0) first_lost = -infinity;
      return {1, {0}, {none.value}, {none.error, 0}};
    }
    // `draws` holds n claims, times the chance of at least n.
    const std::optional<CountMasses> found = masses_of(count, claim);
    if (!found) throw TooDear{infinity};
    const auto& [masses, left_out, first_unsure, rounding] = *found;
    if (left_out.mass > 0 && !claim.values.empty()) first_lost = std::min(first_lost, first_unsure * claim.values[0]);
    operations += rounding / numbers::epsilon;
    std::vector<double> at_least(masses.size() + 1);
    for (std::size_t i = masses.size(); i-- > 0;) at_least[i] = at_least[i + 1] + masses[i].mass;
    AtomList total{1, {}, {}, {left_out.mass, left_out.moment * mean_size(claim)}}, draws = certain(0);
    for (std::size_t i = 0; i < masses.size() && at_least[i] > 0; ++i) {
      const double gap = masses[i].value - (i > 0 ? masses[i - 1].value : 0);
      draws = mixture({}, 1, draws, at_least[i] / (i > 0 ? at_least[i - 1] : 1));
      if (gap > 0) draws = sum(draws, power(claim, gap), at_least[i]);
      total = mixture(total, 1, draws, masses[i].mass / at_least[i]);
    }
    return count.listed() ? power(std::move(total), count.copies) : total;
  }

 private:
  /// Runs of atoms, each in order, on their way to a list.
  struct Pending {
    struct Entry {
      double value;
      const double *masses, *factors;
      bool wide_masses, wide_factors;

      [[nodiscard]] double mass(std::size_t node) const {
        return masses[wide_masses ? node : 0] * factors[wide_factors ? node : 0];
      }
    };
    std::size_t width;
    std::vector<Entry> entries = {};
    std::vector<std::size_t> ends = {0};
    /// At each node, the mass past the top and its moment about it.
    std::vector<double> over_mass = std::vector<double>(width), over_moment = std::vector<double>(width);
    Dropped lost = {};
  };

  void charge(double pairs, std::size_t runs, std::size_t width) {
    context_.poll();
    const double each = seconds_a_listed_pair * std::log2(2.0 * static_cast<double>(std::max<std::size_t>(runs, 1))) +
                        seconds_a_listed_mass * static_cast<double>(width);
    const double seconds = pairs * each + seconds_a_list;
    if (pairs * (bytes_a_listed_pair + bytes_a_listed_mass * static_cast<double>(width)) > request_.most_bytes)
      throw TooDear{infinity};
    if (const double needed = spent + seconds * (1 + sums_ahead); needed > request_.most_seconds) throw TooDear{needed};
    spent += seconds;
    operations += 1;
  }

  std::optional<CountMasses> masses_of(const Count& count, const AtomList& claim) {
    if (count.listed()) return CountMasses{count.masses};
    if (!count.law) return gamma_poisson_masses(count, request_.floor);
    const double atomic = std::accumulate(claim.masses.begin(), claim.masses.end(), claim.lost.mass);
    const MassesByTransform plan(count, std::min(atomic, 1.0), request_.floor);
    if (const double needed = spent + plan.seconds(); needed > request_.most_seconds) throw TooDear{needed};
    spent += plan.seconds();
    return plan.run();
  }

  AtomList mixture(const AtomList& a, double share, const AtomList& b, double other_share) {
    Pending pending{1};
    charge(static_cast<double>(a.values.size() + b.values.size()), 2, 1);
    pending.lost = share * a.lost + other_share * b.lost;
    add_run(pending, a, 0, {&share, 1});
    add_run(pending, b, 0, {&other_share, 1});
    return finish(pending);
  }

  /// The list and the factors must stay until `finish`.
  void add_run(Pending& pending, const AtomList& list, double shift, std::span<const double> factors) {
    static constexpr double one = 1;
    for (std::size_t i = 0; i < list.values.size(); ++i) {
      const double* masses = list.width == 1 && list.masses[i] == 1 ? &one : &list.masses[i * list.width];
      const Pending::Entry entry{list.values[i] + shift, masses, factors.data(), list.width > 1, factors.size() > 1};
      if (entry.value > top_) {
        for (std::size_t node = 0; node < pending.width; ++node) {
          pending.over_mass[node] += entry.mass(node);
          pending.over_moment[node] += entry.mass(node) * (entry.value - top_);
        }
        continue;
      }
      double weight = pending.width == 1 ? entry.mass(0) : 0;
      for (std::size_t node = 0; node < pending.width && pending.width > 1; ++node)
        weight += rule_.weights[node] * entry.mass(node);
      if (weight > request_.floor) {
        pending.entries.push_back(entry);
      } else {
        pending.lost = pending.lost + weight * Dropped{1, std::abs(entry.value)};
        if (weight > 0) first_lost = std::min(first_lost, entry.value);
      }
    }
    pending.ends.push_back(pending.entries.size());
  }

  AtomList finish(Pending& pending) const {
    auto& entries = pending.entries;
    const auto at = [&](std::size_t run) {
      return entries.begin() + static_cast<std::ptrdiff_t>(pending.ends[std::min(run, pending.ends.size() - 1)]);
    };
    for (std::size_t span = 1; span + 1 < pending.ends.size(); span *= 2) {
      for (std::size_t run = 0; run + span + 1 < pending.ends.size(); run += 2 * span) {
        std::ranges::inplace_merge(at(run), at(run + span), at(run + 2 * span), {}, &Pending::Entry::value);
      }
    }
    const std::size_t width = pending.width;
    AtomList list{width, {}, {}, pending.lost};
    list.values.reserve(entries.size() + 2);
    list.masses.reserve((entries.size() + 2) * width);
    const auto append = [&](double value, const auto& mass) {
      // Sums that are equal on paper differ by their rounding.
      if (list.values.empty() || value - list.values.back() > tree_.slack(value) / 2) {
        list.values.push_back(value);
        list.masses.resize(list.masses.size() + width);
      }
      for (std::size_t node = 0; node < width; ++node) list.masses[list.masses.size() - width + node] += mass(node);
    };
    for (const Pending::Entry& entry : entries) append(entry.value, [&](std::size_t node) { return entry.mass(node); });
    if (std::ranges::max(pending.over_mass) > 0) {
      // Two atoms keep the mass and the mean, at every node.
      const double near = top_ * (1 + lump_offset), far = top_ * lump_reach;
      const auto at_far = [&](std::size_t node) {
        return (pending.over_moment[node] - (near - top_) * pending.over_mass[node]) / (far - near);
      };
      append(near, [&](std::size_t node) { return pending.over_mass[node] - at_far(node); });
      append(far, at_far);
    }
    return list;
  }

  const LossTree& tree_;
  const FactorRule& rule_;
  const ListRequest& request_;
  const Context& context_;
  double top_;
};

}  // namespace

AtomLists::AtomLists(const LossTree& tree, FactorRule rule, const ListRequest& request, const Context& context)
    : tree_(tree), rule_(std::move(rule)), halves_{certain(0), certain(0)} {
  ListAlgebra algebra(tree, rule_, request, context);
  try {
    std::vector<AtomList> parts;
    for (const auto& [count, claim] : tree.terms) {
      const AtomList one = algebra.of_blend(tree.blends[claim]);
      if (!count.is_poisson() || one.values.size() < 2) {
        parts.push_back(algebra.compound(count, one));
        continue;
      }
      // Each kind of claim comes a Poisson number of times, and no other kind comes at all.
      double others = 1;
      for (std::size_t i = 0; i < one.values.size(); ++i) {
        others -= one.masses[i];
        if (one.values[i] != 0 && one.masses[i] > 0)
          parts.push_back(algebra.compound({count.mean * one.masses[i]}, certain(one.values[i])));
      }
      const double none = tree.discrete() ? 1 : std::exp(-count.mean * std::max(others, 0.0));
      parts.push_back({1, {0}, {none}, count.mean * one.lost});
    }
    // Large amounts first: their sums soon pass the top, and the lists stay short for longer.
    std::ranges::stable_sort(parts, std::greater{},
                             [](const AtomList& part) { return part.values.size() > 1 ? part.values[1] : 0; });
    double growth = 1;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const std::size_t left = parts.size() - 1 - i;
      algebra.sums_ahead = static_cast<double>(left) * std::pow(growth, std::min(left / 2, parts_of_foreseen_growth));
      AtomList& shorter = halves_.at(halves_[0].values.size() <= halves_[1].values.size() ? 0 : 1);
      const auto before = static_cast<double>(shorter.values.size());
      shorter = algebra.sum(shorter, parts[i]);
      // The halves take turns.
      growth = std::sqrt(std::clamp(static_cast<double>(shorter.values.size()) / std::max(before, 1.0), 1.0, 2.0));
    }
    lost_ = lost_of_sum(halves_[0], halves_[1]);
    for (const AtomList& half : halves_) {
      double farthest = 0;
      for (const double value : half.values)
        farthest = std::max(farthest, tree.gains == 0 ? std::min(value, request.top) : std::abs(value));
      reach_ += farthest;
    }
    double largest = 0;
    for (const Blend& blend : tree.blends) {
      for (const Atom& atom : blend.atoms)
        largest = std::max(largest, std::abs(std::clamp(atom.value, request.lower, request.upper)));
    }
    reach_ += largest;
  } catch (const TooDear& refusal) {
    needed_ = refusal.seconds;
    halves_ = {};
  }
  spent_ = algebra.spent;
  operations_ = algebra.operations;
  drift_ = 1 + algebra.additions / amount_slack;
  if (tree.gains == 0) whole_below_ = algebra.first_lost;
}

double AtomLists::sweep_seconds() const {
  return static_cast<double>(size()) *
         (seconds_a_swept_entry + seconds_a_swept_mass * static_cast<double>(rule_.nodes()));
}

double AtomLists::bytes() const {
  return static_cast<double>((size() + halves_[0].masses.size() + halves_[1].masses.size()) * sizeof(double));
}

AtomLists::Answer AtomLists::ask(Degree degree, Tail side, double x) const {
  const auto& [first, second] = halves_;
  const std::size_t width = std::max(first.width, second.width), size = second.values.size();
  const double slack = this->slack(x);
  const bool upper = side == Tail::upper && degree != Degree::density;
  const double sign = upper ? 1 : -1;
  const auto mass_of = [](const AtomList& list, std::size_t i, std::size_t node) {
    return list.masses[list.width == 1 ? i : i * list.width + node];
  };
  // As the first list's atom moves towards the side asked, ever more of the second's pass x with it. `loss` is their
  // stop-loss at `edge`, the last of them.
  std::vector<double> total(width), passed(width), loss(width);
  double edge = 0;
  std::size_t taken = 0;
  for (std::size_t n = 0; n < first.values.size(); ++n) {
    const std::size_t i = upper ? n : first.values.size() - 1 - n;
    const double rest = x - first.values[i];
    for (; taken < size; ++taken) {
      const std::size_t j = upper ? size - 1 - taken : taken;
      if ((second.values[j] > rest + (degree == Degree::stop_loss ? 0 : slack)) != upper) break;
      const double gap = sign * (std::exchange(edge, second.values[j]) - second.values[j]);
      for (std::size_t node = 0; node < width; ++node) {
        loss[node] += passed[node] * gap;
        passed[node] += mass_of(second, j, node);
      }
    }
    if (degree == Degree::density) {
      for (std::size_t j = taken; j-- > 0 && second.values[j] >= rest - slack;) {
        for (std::size_t node = 0; node < width; ++node)
          total[node] += mass_of(first, i, node) * mass_of(second, j, node);
      }
      continue;
    }
    const double distance = degree == Degree::tail ? 1 : sign * (edge - rest),
                 with_loss = degree == Degree::tail ? 0 : 1;
    for (std::size_t node = 0; node < width; ++node) {
      total[node] += mass_of(first, i, node) * (distance * passed[node] + with_loss * loss[node]);
    }
  }

  double value = total[0], alternating = 0;
  if (width > 1) value = 0;
  for (std::size_t node = 0; node < width && width > 1; ++node) {
    value += rule_.weights[node] * total[node];
    alternating += (node % 2 == 0 ? 1 : -1) * rule_.weights[node] * total[node];
  }
  const double length = degree == Degree::stop_loss ? 2 * (reach_ + std::abs(x)) : 1;
  const bool whole = !upper && x + slack < whole_below_;
  const double dropped = degree == Degree::stop_loss ? lost_.moment + lost_.mass * std::abs(x) : lost_.mass;
  const double lost = whole && value == 0 ? 0 : (whole ? 0 : dropped) + rule_.outside * length;
  const double rounding =
      (numbers::epsilon * (list_rounding + operations_ + std::sqrt(static_cast<double>(this->size()))) +
       tree_.bias * operations_) *
      std::abs(value);
  const double moved =
      degree == Degree::stop_loss ? slack * ask(Degree::tail, side, x - sign * slack).estimate.value : 0;
  return {{value, lost + std::abs(alternating) + rounding + moved}, lost, std::abs(alternating)};
}

}  // namespace tailtrain::grid
