#include "base/blocks.hpp"
#include "engine/exact/layout.hpp"

namespace tailtrain::exact {
namespace {

/// A log-concave law on 0 to `last` from its mode outwards, where ratio(k) = mass(k + 1) / mass(k).
template <class Ratio>
Array from_ratios(long double mode, long double last, Ratio ratio, const Work& work) {
  std::vector<double> sides[2];
  long double total = unit_mass;
  long double lost = 0;
  for (const int up : {0, 1}) {
    long double mass = unit_mass;
    for (long double k = mode; up ? k < last : k > 0; k += up ? 1 : -1) {
      const long double factor = up ? ratio(k) : 1 / ratio(k - 1);
      mass *= factor;
      if (mass < work.floor) {
        lost += mass / (1 - factor);  // The ratios only fall from here.
        break;
      }
      sides[up].push_back(static_cast<double>(mass));
      total += mass;
    }
  }
  const auto below = static_cast<std::int64_t>(sides[0].size());
  Array law;
  law.reshape(static_cast<double>(mode - below), below + 1 + static_cast<std::int64_t>(sides[1].size()));
  const auto scale = static_cast<double>(unit_mass / total);
  double* centre = law.data() + below;
  *centre = unit_mass * scale;
  for (std::int64_t i = 0; i < below; ++i) centre[-1 - i] = sides[0][i] * scale;
  for (std::size_t i = 0; i < sides[1].size(); ++i) centre[1 + i] = sides[1][i] * scale;
  // An ulp in the parameter moves a mass by as many ulps as it is steps from the mean.
  law.errors = {static_cast<double>(4 + law.size()) * roundoff, static_cast<double>(lost)};
  return law;
}

Array poisson_count(long double mean, const Work& work) {
  return from_ratios(
      std::floor(mean), infinity, [&](long double k) { return mean / (k + 1); }, work);
}

/// Counts the rarer outcome, whose probability has all its bits.
Array binomial_count(Trials trials, const Work& work) {
  const long double n = trials.copies;
  const long double p = std::min(trials.move, trials.stay);
  const long double odds = p / (1 - p);
  Array law = from_ratios(
      std::floor((n + 1) * p), n, [&](long double k) { return odds * (n - k) / (k + 1); }, work);
  if (trials.stay < trials.move) {
    std::reverse(law.data(), law.data() + law.size());
    law.first = trials.copies - (law.first + static_cast<double>(law.size() - 1));
  }
  return law;
}

Array single_trials(std::span<const Trials> rows, const Work& work) {
  Array law;
  law.reshape(0, static_cast<std::int64_t>(rows.size()) + 1);
  double* mass = law.data();
  std::fill_n(mass, law.size(), 0.0);
  mass[0] = unit_mass;
  for (std::int64_t row = 0; row + 1 < law.size(); ++row) {
    const Trials trial = rows[row];
    for (std::int64_t k = row + 1; k >= 0; --k) mass[k] = mass[k] * trial.stay + mass[k - 1] * trial.move;
  }
  // Masses that underflow even at this scale are far under any floor.
  const bool underflowed = std::min(mass[0], mass[law.size() - 1]) == 0;
  law.errors = {3 * static_cast<double>(rows.size()) * roundoff, underflowed ? work.floor : 0};
  law.trim(work.floor);
  return law;
}

Array convolve(const Array& a, const Array& b, const Work& work) {
  Array sum;
  convolve(a, to_list(b, 1, work.floor), 1, sum, work);
  return sum;
}

Array count_moves(std::span<const Trials> rows, const Work& work) {
  const auto single = [](Trials trials) { return trials.copies == 1; };
  if (rows.size() <= heuristics::trials_in_a_leaf && std::all_of(rows.begin(), rows.end(), single))
    return single_trials(rows, work);
  if (rows.size() == 1) return binomial_count(rows[0], work);
  std::optional<Array> halves[2];
  in_blocks(2, rows.size() > heuristics::trials_in_a_task ? 1 : 2, [&](std::size_t begin, std::size_t end) {
    for (std::size_t side = begin; side < end; ++side) {
      halves[side] = count_moves(side == 0 ? rows.first(rows.size() / 2) : rows.subspan(rows.size() / 2), work);
    }
  });
  return convolve(halves[0].value(), halves[1].value(), work);
}

double entries_of(const List& list) { return static_cast<double>(list.atoms.size()); }
double entries_of(const Array& array) {
  return static_cast<double>(std::count_if(array.data(), array.data() + array.size(), [](double m) { return m > 0; }));
}

template <class Masses>
Masses power(const Masses& one, double copies, const Work& work) {
  if (copies == 1) return one;
  double done = std::floor(copies / 2);
  Masses sum = power(one, done, work);
  if (worth_squaring(entries_of(sum), entries_of(one), done)) {
    sum = convolve(sum, sum, work);
    done *= 2;
  }
  for (auto left = std::llrint(copies - done); left > 0; --left) sum = convolve(sum, one, work);
  return sum;
}

List fold_draws(const Part& part, int depth, const Work& work) {
  // A plugin may have made a long list by a recurrence, with a rounding at each step.
  List one{{}, {static_cast<double>(part.atoms.size()) * roundoff, 0}, 2};
  for (const Atom atom : part.atoms) {
    if (atom.mass * unit_mass < work.floor) {
      one.errors.lost += atom.mass * unit_mass;
    } else {
      one.atoms.push_back({atom.value, atom.mass * unit_mass});
    }
  }
  if (!folds_on_array(part, depth)) return power(one, part.copies, work);
  Array spread;
  convolve(Array(), one, part.stride, spread, work);
  return to_list(power(spread, part.copies, work), part.stride, work.floor);
}

List fold_part(const Part& part, int depth, const Work& work) {
  if (part.kind == Part::Kind::draws) return fold_draws(part, depth, work);
  const bool poisson = part.kind == Part::Kind::poisson;
  return to_list(poisson ? poisson_count(part.count.mean, work) : count_moves(part.trials, work), part.stride,
                 work.floor);
}

Array fold_by_recursion(const Parts& parts, const Layout& layout, const Work& work) {
  std::vector<Atom> jumps;
  Extent size;
  Extent number;
  for (const std::size_t index : layout.by_recursion) {
    const Part& part = parts.list[index];
    jumps.push_back({std::rint(std::abs(part.stride) / layout.step), static_cast<double>(part.count.mean)});
    size += part.count.times(jumps.back().value);
    number += part.count;
  }
  Array law = compound_poisson(jumps, std::llrint(size.most(layout.depth)) + 1, number.most(layout.depth) + 1, work);
  if (parts.list[layout.by_recursion.front()].stride < 0) {
    std::reverse(law.data(), law.data() + law.size());
    law.first = -(law.first + static_cast<double>(law.size() - 1));
  }
  return law;
}

List fold_array(const Parts& parts, const Layout& layout, const Work& work) {
  Array sum = layout.by_recursion.empty() ? Array() : fold_by_recursion(parts, layout, work);
  Array next;
  for (std::size_t i = 0; i < layout.in_array.size(); ++i) {
    // The array grows as it goes, so the work done is about the square of the share of parts.
    work.context.progress("convolving", std::pow(static_cast<double>(i) / layout.in_array.size(), 2));
    convolve(sum, fold_part(parts.list[layout.in_array[i]], layout.depth, work), layout.step, next, work);
    std::swap(sum, next);
  }
  next = Array();
  return to_list(sum, layout.step, work.floor);
}

}  // namespace

std::array<List, 2> fold_halves(const Parts& parts, const Layout& layout, const Work& work) {
  std::array<List, 2> halves{fold_array(parts, layout, work), List()};
  for (std::size_t side = 0; side < 2; ++side) {
    for (const std::size_t index : layout.halves[side]) {
      work.context.progress("merging atoms", 0.5 * side);
      halves[side] = convolve(halves[side], fold_part(parts.list[index], layout.depth, work), work);
    }
  }
  return halves;
}

}  // namespace tailtrain::exact
