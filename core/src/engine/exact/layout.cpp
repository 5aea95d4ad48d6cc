#include "engine/exact/layout.hpp"

#include <numeric>
#include <tailtrain/sdk/random.hpp>

namespace tailtrain::exact {
namespace {

using namespace heuristics;

struct Forecast {
  Extent extent;
  double atoms = 1;
  Cost cost;
};

/// The number of ways to draw `copies` from `kinds`, order aside.
double multisets(double kinds, double copies) {
  double ways = 1;
  for (int i = 1; i <= std::min(copies, kinds - 1) && ways < hopeless_atoms; ++i) ways *= (kinds + copies - i) / i;
  return ways;
}

/// Follows the doubling in fold.cpp.
Forecast price_draws(const Part& part, int depth, bool on_array) {
  const Extent one = part.one_draw(depth);
  const auto span_of = [&](double copies) {
    return part.stride == 0 ? infinity : one.repeated(copies).points(part.stride, depth);
  };
  const double kinds = std::min(static_cast<double>(part.atoms.size()), span_of(1));
  const auto atoms_of = [&](double copies) { return std::min(span_of(copies), multisets(kinds, copies)); };
  Forecast forecast{one.repeated(part.copies), atoms_of(part.copies), {}};
  const double held = on_array ? span_of(part.copies) : forecast.atoms;
  if (!(held < hopeless_atoms) || !std::isfinite(part.copies)) return {forecast.extent, infinity, {infinity, infinity}};
  forecast.cost = {seconds_an_array_entry * (held + entries_a_listed_atom * part.atoms.size()), held * bytes_an_atom};
  for (double copies = part.copies; copies >= 2;) {
    const double half = std::floor(copies / 2);
    const auto pass = [&](double of, double kernel) {
      if (!on_array) return seconds_a_part + merge_seconds(atoms_of(of), kernel, atoms_of(copies));
      return seconds_a_part + span_of(of) * kernel * seconds_a_vector_product +
             span_of(copies) * seconds_an_array_entry;
    };
    forecast.cost.seconds += worth_squaring(atoms_of(half), kinds, half) ? pass(half, atoms_of(half))
                                                                         : half * pass(std::floor(1.5 * half), kinds);
    copies = half;
  }
  return forecast;
}

Forecast price_part(const Part& part, int depth) {
  if (part.kind == Part::Kind::draws) return price_draws(part, depth, folds_on_array(part, depth));
  Forecast forecast{part.extent(depth), part.count.points(1, depth), {}};
  const auto leaves = static_cast<double>(std::max<std::size_t>(part.trials.size(), 1));
  double seconds = leaves * seconds_a_trial;
  if (leaves == 1) {
    seconds += forecast.atoms * seconds_a_count_atom;
  } else if (part.count.upper > leaves) {
    seconds += leaves * part.count.repeated(1 / leaves).points(1, depth) * seconds_a_count_atom;
  }
  for (std::size_t nodes = 2; nodes <= part.trials.size(); nodes *= 2) {
    const double length = part.count.repeated(1.0L / nodes).points(1, depth);
    seconds += 0.5 * nodes * length * length * seconds_a_vector_product;
  }
  forecast.cost = {seconds, forecast.atoms * bytes_an_atom};
  return forecast;
}

class Planner {
 public:
  Planner(const Parts& parts, int depth) : parts_(parts), depth_(depth), by_stride_(parts.list.size()) {
    for (const Part& part : parts.list) forecasts_.push_back(price_part(part, depth));
    // Short strides first keeps the array short for longest.
    std::iota(by_stride_.begin(), by_stride_.end(), 0);
    std::sort(by_stride_.begin(), by_stride_.end(),
              [&](std::size_t a, std::size_t b) { return std::pair(stride(a), a) < std::pair(stride(b), b); });
  }

  /// The lattice's step, and steps that a few parts share: most amounts may be round where a few are not.
  [[nodiscard]] std::vector<double> steps_to_try() const {
    std::vector<double> steps{0, parts_.lattice ? 1.0 : 0.0};
    Random random(0);
    for (std::size_t trial = 0; trial < std::min<std::size_t>(most_step_trials, step_trials_a_part * forecasts_.size());
         ++trial) {
      double step = stride(random() % forecasts_.size());
      for (int more = 0; more < 2; ++more) {
        step = common_step(step, stride(random() % forecasts_.size()));
        steps.push_back(step);
      }
    }
    std::sort(steps.begin(), steps.end());
    steps.erase(std::unique(steps.begin(), steps.end()), steps.end());
    return steps;
  }

  /// Poisson counts whose strides have the sign of `recursion` go by Panjer's recursion; 0 sends none.
  [[nodiscard]] Layout with(double step, int recursion) const {
    Layout layout;
    layout.depth = depth_;
    layout.step = step;
    std::vector<std::size_t> listed;
    for (const std::size_t index : by_stride_) {
      const Part& part = parts_.list[index];
      if (step == 0 || part.stride == 0 || !is_multiple(part.stride, step)) {
        listed.push_back(index);
      } else {
        const bool recurs = part.kind == Part::Kind::poisson && part.stride * recursion > 0;
        (recurs ? layout.by_recursion : layout.in_array).push_back(index);
      }
      // Each at least doubles a half, unless a lattice bounds it, and then the array does better.
      if (listed.size() > 2 * std::log2(hopeless_atoms)) {
        layout.cost = {infinity, infinity};
        return layout;
      }
    }
    Forecast halves[2] = {price_array(layout), {}};
    std::stable_sort(listed.begin(), listed.end(),
                     [&](auto a, auto b) { return forecasts_[a].atoms > forecasts_[b].atoms; });
    for (const std::size_t index : listed) {
      const std::size_t side = halves[1].atoms < halves[0].atoms ? 1 : 0;
      layout.halves[side].push_back(index);
      Forecast& half = halves[side];
      const double before = half.atoms;
      const double added = forecasts_[index].atoms;
      add(half, index);
      if (parts_.lattice) half.atoms = std::min(half.atoms, half.extent.points(1, depth_));
      half.cost.seconds += merge_seconds(std::max(before, added), std::min(before, added), half.atoms);
    }
    const auto [shorter, longer] = std::minmax(halves[0].atoms, halves[1].atoms);
    layout.cost = {halves[0].cost.seconds + halves[1].cost.seconds + longer * seconds_a_table_atom +
                       shorter * seconds_an_atom_in_all_sweeps,
                   std::max({halves[0].cost.bytes, halves[1].cost.bytes, (longer + shorter) * bytes_an_atom})};
    if (!(layout.cost.bytes < hopeless_atoms && layout.cost.seconds < infinity)) layout.cost = {infinity, infinity};
    halves[0].extent += halves[1].extent;
    layout.least = halves[0].extent.least(depth_);
    layout.most = halves[0].extent.most(depth_);
    return layout;
  }

 private:
  [[nodiscard]] double stride(std::size_t index) const { return std::abs(parts_.list[index].stride); }

  void add(Forecast& sum, std::size_t index) const {
    const Forecast& forecast = forecasts_[index];
    sum.extent += forecast.extent;
    sum.atoms *= forecast.atoms;
    sum.cost = {sum.cost.seconds + forecast.cost.seconds + seconds_a_part,
                std::max(sum.cost.bytes, forecast.cost.bytes)};
  }

  [[nodiscard]] Forecast price_array(const Layout& layout) const {
    Forecast array;
    double length = 1;
    if (!layout.by_recursion.empty()) {
      double each = seconds_a_recursion_entry;
      for (const std::size_t index : layout.by_recursion) {
        array.extent += forecasts_[index].extent;
        each += stride(index) / layout.step < run_length ? seconds_a_scalar_product : seconds_a_vector_product;
      }
      const double reach = std::max(array.extent.most(depth_), -array.extent.least(depth_)) / layout.step + 1;
      array.cost = {reach * each, reach * sizeof(double)};
      array.atoms = length = array.extent.points(layout.step, depth_);
    }
    for (std::size_t i = 0, next_look = 0; i < layout.in_array.size(); ++i) {
      add(array, layout.in_array[i]);
      array.cost.seconds += (length + run_length) * forecasts_[layout.in_array[i]].atoms * seconds_a_vector_product;
      // The length changes slowly and is dear to work out.
      if (i == next_look || i + 1 == layout.in_array.size()) {
        length = array.extent.points(layout.step, depth_);
        next_look += 1 + i / length_update_divisor;
      }
      array.cost.seconds += length * seconds_an_array_entry;
    }
    array.atoms = std::min(array.atoms, length);
    // Two arrays take turns, and each may have grown to twice its need.
    array.cost.bytes = std::max(array.cost.bytes, 4 * length * sizeof(double));
    return array;
  }

  const Parts& parts_;
  int depth_;
  std::vector<Forecast> forecasts_;
  std::vector<std::size_t> by_stride_;
};

}  // namespace

double merge_seconds(double longer, double shorter, double result) {
  double atoms = result;
  for (double lists = 2; lists < shorter && lists < hopeless_atoms;) {
    atoms += std::min(longer * shorter, lists * result);
    lists *= 2;
  }
  return shorter <= 1 ? 0 : atoms * seconds_a_merged_atom;
}

bool folds_on_array(const Part& draws, int depth) {
  return draws.stride != 0 && draws.copies > 1 &&
         price_draws(draws, depth, true).cost.seconds < price_draws(draws, depth, false).cost.seconds;
}

Layout lay_out(const Parts& parts, int depth, double max_bytes) {
  const Planner planner(parts, depth);
  // One that fits beats any that does not; of those, the smallest says best what is needed.
  const auto rank = [&](Cost cost) { return std::pair(std::max(cost.bytes, max_bytes), cost.seconds); };
  Layout best = planner.with(0, 0);
  for (const double step : planner.steps_to_try()) {
    for (const int recursion : {0, 1, -1}) {
      const auto recurs = [&](const Part& part) {
        return part.kind == Part::Kind::poisson && part.stride * recursion > 0;
      };
      if (step == 0 || (recursion != 0 && std::none_of(parts.list.begin(), parts.list.end(), recurs))) continue;
      Layout layout = planner.with(step, recursion);
      if (rank(layout.cost) < rank(best.cost)) best = std::move(layout);
    }
  }
  return best;
}

}  // namespace tailtrain::exact
