#include "engine/multilevel/own_modes.hpp"

#include <numeric>

#include "engine/grid/memory.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

Modes modes_of(const Spikes& spikes, const Shape& shape) {
  if (spikes.places.empty()) return {};
  Modes modes(static_cast<std::size_t>(shape.modes));
  if (std::ranges::all_of(spikes.places, [](double place) { return place == 0; })) {
    std::ranges::fill(modes, std::accumulate(spikes.masses.begin(), spikes.masses.end(), 0.0));
    return modes;
  }
  std::vector<double> turns(spikes.places);
  for (double& place : turns) place /= shape.period;
  spikes_to_modes(turns, Modes(spikes.masses.begin(), spikes.masses.end()), modes);
  return modes;
}

}  // namespace

Plan::Plan(Setting& setting, const Shape& wanted)
    : shape(wanted),
      draws(setting, shape.outcomes,
            {shape.theta, shape.frequency(), shape.accuracy, least_passed_frequency * shape.coarser_frequency}),
      log_moments(draws.log_moments()),
      log_moment(grid::log_mean_product(setting.tree, setting.rule(), log_moments)),
      difference(setting.tree, setting.rule(), log_moments, shape.accuracy) {
  double arrays = 0, transforms = 0, most_spikes = 0, products = 2;
  for (const auto& parts : draws.parts()) {
    for (const OwnDraws::Part& part : parts) {
      double spikes = 0;
      for (const PieceQuadrature& piece : part.pieces) spikes += piece.spikes();
      const bool spread = std::ranges::any_of(part.atoms, [](const auto& atom) { return atom.place != 0; });
      arrays += (part.atoms.empty() ? 0 : 1) + (spikes > 0 ? 2 : 0);
      transforms += (spread ? 1 : 0) + (spikes > 0 ? 2 : 0);
      spike_seconds += (spikes + static_cast<double>(part.atoms.size())) * seconds_a_level_spike;
      most_spikes = std::max(most_spikes, spikes);
    }
    if (!parts[1].atoms.empty()) products = 3;
  }
  mode_seconds =
      transforms * seconds_a_transform + shape.modes * (transforms * seconds_a_level_mode +
                                                        products * difference.seconds_a_mode() + seconds_a_summed_mode);
  bytes = most_spikes * bytes_a_spike + shape.modes * (arrays * sizeof(Complex) + bytes_a_level_mode);
}

bool Plan::pay(Context& context, double held, double effort) const {
  const double seconds = (spike_seconds + mode_seconds) * effort;
  const bool fits = bytes * std::sqrt(effort) + held <= grid::grid_bytes_allowed(context);
  if (!fits || !std::isfinite(seconds + log_moment) || !context.work().affords(seconds)) {
    context.explain_shortfall(fits ? out_of_work : grid::out_of_grid_memory);
    return false;
  }
  context.work().spend(seconds);
  return true;
}

Spikes Plan::atoms_of(std::size_t blend, std::size_t part) const {
  Spikes spikes;
  for (const auto& atom : draws.parts()[blend].at(part).atoms)
    spikes.add(atom.place, std::exp(std::log(atom.mass) + shape.theta * atom.place - log_moments[blend]));
  return spikes;
}

OwnModes::OwnModes(const Plan& plan, const Context& context) : blends_(plan.log_moments.size()) {
  for (std::size_t blend = 0; blend < blends_.size(); ++blend) {
    for (const std::size_t part : {0, 1}) {
      context.poll();
      Spikes whole, sharp;
      for (const PieceQuadrature& piece : plan.draws.parts()[blend].at(part).pieces) {
        const double peak = piece.add_to(whole, sharp, plan.log_moments[blend]);
        has_peaks_ = has_peaks_ || peak > least_peak;
      }
      for (const double place : whole.places) farthest_spike_ = std::max(farthest_spike_, std::abs(place));
      Part& own = blends_[blend].at(part);
      own = {modes_of(plan.atoms_of(blend, part), plan.shape), modes_of(whole, plan.shape), {}};
      own.sharp = sharp.masses == whole.masses ? own.whole : modes_of(sharp, plan.shape);
    }
  }
}

std::vector<SplitModes> OwnModes::with(Pieces pieces) const {
  using Array = std::span<const Complex>;
  const auto arrays = [&](const Part& part) {
    return std::array{Array(part.atoms),
                      pieces == Pieces::none ? Array() : Array(pieces == Pieces::sharp ? part.sharp : part.whole)};
  };
  std::vector<SplitModes> split;
  split.reserve(blends_.size());
  for (const auto& [base, extra] : blends_) split.push_back({arrays(base), arrays(extra)});
  return split;
}

bool OwnModes::has_extra_atoms() const {
  return std::ranges::any_of(blends_, [](const auto& parts) { return !parts[1].atoms.empty(); });
}

}  // namespace tailtrain::multilevel
