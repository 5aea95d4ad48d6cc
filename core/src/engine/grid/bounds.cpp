#include "engine/grid/bounds.hpp"

#include <utility>

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {

using namespace heuristics;

namespace {

/// Chernoff's bound on the number N of draws where the sum S is below x. `damped(theta)(t)` is log E exp(theta S + t
/// N).
template <class Damped>
double least_bound_on_draws(const Rounding& rounding, double x, double chance, const Damped& damped) {
  double least = infinity;
  for (const double scale : draw_tilt_scales) {
    for (const double damping : draw_dampings) {
      const double theta = -damping / (rounding.upper - rounding.lower);
      const auto log_moment = damped(theta);
      double best = infinity;
      for (const double tilt : draw_tilts) {
        const double t = tilt * scale, draws = (log_moment(t) - theta * x - std::log(chance)) / t;
        if (draws > best) break;
        best = draws;
      }
      if (best > least) break;
      least = best;
    }
    if (!std::isinf(least)) break;
  }
  return std::max(std::ceil(least), 1.0);
}

}  // namespace

double Wrap::alias(double x, double length) const {
  const double y = side == Tail::upper ? x : -x;
  return past.at(end) + std::exp(wrapped.log_moment - wrapped.theta * (y + length) + tilt.theta * length) +
         std::exp(before.log_moment - before.theta * (end - length) - tilt.theta * length);
}

Bounds::Bounds(const LossTree& tree, const FactorRule& rule, const GridBuilder& builder, const Rounding& rounding)
    : tree_(tree), rule_(rule), rounding_(rounding) {
  // A coarser law is larger in convex order, so its transform is no less.
  Rounding coarse = rounding;
  coarse.step = coarse_step_ = (rounding.upper - rounding.lower) / sketch_nodes;
  blends_ = RoundedTree(tree, builder, coarse, false).blends;
  for (std::size_t i = 0; i < blends_.size(); ++i) {
    double zero = 0;
    for (const Atom& atom : tree.blends[i].atoms) zero += atom.value == 0 ? atom.mass : 0;
    log_zero_.push_back(std::log(zero));
    for (NodeMass& atom : blends_[i].atoms) atom.mass = atom.node == 0 ? std::max(atom.mass - zero, 0.0) : atom.mass;
    for (double& mass : blends_[i].pieces.masses) mass = std::max(mass, 0.0);
  }
}

std::vector<double> Bounds::log_moments_of_draws(double theta) const {
  std::vector<double> own;
  own.reserve(blends_.size());
  // Hoeffding's lemma covers the rounding to any grid.
  const double rounded = theta * theta * rounding_.step * rounding_.step / 8;
  for (const RoundedBlend& blend : blends_) own.push_back(rounded + blend.log_moment(theta * coarse_step_));
  return own;
}

double Bounds::log_moment(std::vector<double> own, double extra) const {
  for (std::size_t i = 0; i < own.size(); ++i) own[i] = numbers::log_add(log_zero_[i], extra + own[i]);
  const double found = log_mean_product(tree_, rule_, own);
  return std::isnan(found) ? infinity : found;
}

double Bounds::most_draws(double x, double chance) const {
  return least_bound_on_draws(rounding_, x, chance, [&](double theta) {
    return [this, own = log_moments_of_draws(theta)](double t) { return log_moment(own, t); };
  });
}

double most_lost_loans(std::span<const GridLoan> loans, const FactorRule& rule, const Rounding& rounding, double x,
                       double chance) {
  return least_bound_on_draws(rounding, x, chance, [&](double theta) {
    // Hoeffding's lemma covers the rounding to any grid.
    const double tilt = theta * rounding.step;
    std::vector<double> moments(loans.size());
    for (std::size_t i = 0; i < loans.size(); ++i) moments[i] = std::exp(tilt * (loans[i].place + tilt / 8));
    return [&, moments = std::move(moments)](double t) {
      const double weight = std::exp(t);
      double mixed = -infinity;
      for (std::size_t node = 0; node < rule.nodes(); ++node) {
        double log_product = std::log(rule.weights[node]), product = 1;
        for (std::size_t i = 0; i < loans.size(); ++i) {
          const double p = loans[i].chance_at(rule, node), copies = loans[i].count->copies;
          const double own = 1 - p + p * weight * moments[i];
          if (copies != 1) log_product += copies * std::log(own);
          product *= copies == 1 ? own : 1;
          if (!(product < most_running_product && product * most_running_product > 1))
            log_product += std::log(std::exchange(product, 1));
        }
        mixed = numbers::log_add(mixed, log_product + std::log(product));
      }
      return std::isfinite(mixed) ? mixed : infinity;
    };
  });
}

// The number B of draws that are cut has P(B > 0, S > d) <= E (1 + e)^B exp(theta (S - d)) / e.
double Bounds::cut_in_vain(Tail end, double distance) const {
  const bool upper = end == Tail::upper;
  const double cut = upper ? rounding_.upper : rounding_.lower;
  std::vector<double> cut_mass;
  double expected = 0;
  for (const Blend& blend : tree_.blends) {
    double mass = 0;
    for (const Atom& atom : blend.atoms) mass += (upper ? atom.value > cut : atom.value < cut) ? atom.mass : 0;
    for (const Piece& piece : blend.pieces)
      mass += (upper ? piece.mass(cut, infinity) : piece.mass(-infinity, cut)).value;
    cut_mass.push_back(mass);
    expected += blend.draws * mass;
  }
  if (expected == 0) return 0;
  const double log_weight = std::log(cut_weight / expected);
  double least = std::min(expected, 1.0);
  std::vector<double> own(blends_.size());
  for (int doubling = 0; doubling < cut_tilts; ++doubling) {
    const double theta = std::ldexp(1 / distance, doubling);
    for (std::size_t i = 0; i < own.size(); ++i) {
      const RoundedBlend& blend = blends_[i];
      const double against =
          upper ? blend.log_moment(-theta * coarse_step_, -infinity, 0) : blend.log_moment(theta * coarse_step_, 0);
      const double along = upper ? blend.log_moment(0, 1) : blend.log_moment(0, -infinity, -1);
      own[i] = numbers::log_add(numbers::log_add(against, along),
                                numbers::log_add(log_zero_[i], std::log(cut_mass[i]) + log_weight));
    }
    least = std::fmin(least, std::exp(log_mean_product(tree_, rule_, own) - theta * distance - log_weight));
  }
  return least;
}

Wrap Bounds::wrap(std::array<double, 2> window, double x, double allowed, double noise,
                  std::optional<Tail> side) const {
  std::vector<TiltBound> table{{0, 0}};
  for (const double sign : {-1.0, 1.0}) {
    for (int i = least_tilt_index; i <= most_tilt_index; ++i) {
      const double theta = sign * std::exp2(i / 2.0) / (rounding_.upper - rounding_.lower);
      const double found = log_moment(log_moments_of_draws(theta), 0);
      if (!std::isfinite(found)) break;
      table.push_back({theta, found});
    }
  }
  const double log_allowed = std::log(allowed / 4);
  Wrap best;
  double best_noise = infinity;
  for (const Tail looking : {Tail::upper, Tail::lower}) {
    if (side && looking != *side) continue;
    const double sign = looking == Tail::upper ? 1 : -1, y = sign * x;
    const auto [bottom, top] = std::minmax({sign * window[0], sign * window[1]});
    // The least that `length` gives for a tilt of the mirrored sum.
    const auto shortest = [&](const auto& length) {
      std::pair<double, TiltBound> found{infinity, {}};
      for (const TiltBound& entry : table) {
        const TiltBound bound{sign * entry.theta, entry.log_moment};
        if (const double candidate = length(bound); candidate < found.first) found = {candidate, bound};
      }
      return found;
    };
    auto [end, past] =
        shortest([&](TiltBound b) { return b.theta > 0 ? (b.log_moment - log_allowed) / b.theta : infinity; });
    const bool stops_at_zero = (looking == Tail::upper ? tree_.losses : tree_.gains) == 0;
    if (stops_at_zero) end = 0, past = {0, -infinity};
    const double last = std::max(end, top);
    for (const TiltBound& entry : table) {
      const TiltBound tilt{sign * entry.theta, entry.log_moment};
      if (tilt.theta < 0 || tilt.theta * (top - bottom) > steepest_window) continue;
      auto [beyond, wrapped] = shortest([&](TiltBound b) {
        return b.theta > tilt.theta ? (b.log_moment - b.theta * y - log_allowed) / (b.theta - tilt.theta) : infinity;
      });
      if (stops_at_zero) beyond = 0, wrapped = {0, -infinity};
      auto [ahead, before] = shortest([&](TiltBound b) {
        return b.theta <= 0 && tilt.theta > b.theta
                   ? (b.log_moment - b.theta * last - log_allowed) / (tilt.theta - b.theta)
                   : infinity;
      });
      if ((looking == Tail::upper ? tree_.gains : tree_.losses) == 0 && last < ahead) {
        ahead = last + 2 * rounding_.step;
        before = {0, -infinity};
      }
      const double period = std::max({last - bottom, beyond, ahead});
      const double here = std::max(noise * tilt.at(y), allowed);
      if (!std::isfinite(period) || here > best_noise || (here == best_noise && period >= best.period)) continue;
      best = {looking, last, period, tilt, past, wrapped, before};
      best_noise = here;
    }
  }
  return best;
}

}  // namespace tailtrain::grid
