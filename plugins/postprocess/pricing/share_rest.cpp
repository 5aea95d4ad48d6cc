#include "pricing/share_rest.hpp"

#include "pricing/tail_integral.hpp"

namespace tailtrain::builtin {
namespace {

/// Each component's part of D.
std::vector<Estimate> parts_at(const ShareNode& node) {
  Estimate all;
  for (const Estimate lift : node.lifts) all = {all.value + lift.value, all.error + lift.error};
  std::vector<Estimate> parts(node.lifts.size(), {0, infinity});
  for (std::size_t i = 0; i < parts.size() && all.error < all.value / 2; ++i) {
    const auto [lift, error] = node.lifts[i];
    const double part = lift / all.value;
    parts[i] = {part, (std::abs(1 - part) * error + std::abs(part) * (all.error - error)) / (all.value - all.error)};
  }
  return parts;
}

}  // namespace

/// With x the quantile at s, it is the integral of g(T) past x, less g'(s) excess(x), plus (x - mean) (g(s) - s g'(s)).
/// That is stationary in x, and above the quantile its slope is at most the last factor.
Estimate ShareRest::whole_past(Chance chance, double allowed) const {
  const double sign = upper_ ? 1 : -1, middle = sign * result_.cumulant(1).value;
  const Distortion g = upper_ ? g_ : g_.mirrored();
  const double slope = g.slope(chance), intercept = g(chance.s) - chance.s * slope;
  const Estimate place = result_.ask(upper_ ? Question::upper_quantile : Question::quantile, chance.s,
                                     {0, allowed / 8 / std::abs(intercept)});
  const double x = sign * place.value + place.error;
  if (!std::isfinite(x)) return {0, infinity};
  const DistortedTail side(result_, g_, upper_, sign * std::min(x, middle));
  const Estimate distorted = integrate_tail(side, x, {0, allowed / 2}, refinement_);
  const Estimate excess = side.excess(x, {0, allowed / 4 / slope});
  const double value = sign * (distorted.value - slope * excess.value + (x - middle) * intercept);
  const double error = distorted.error + slope * excess.error + 2 * place.error * std::abs(intercept);
  return std::isfinite(value + error) ? Estimate{value, error} : Estimate{0, infinity};
}

std::vector<Estimate> ShareRest::integrate(std::span<const ShareNode> nodes, double allowed) {
  // Further out a component's part may grow to this multiple of its own and the average.
  constexpr double growth = 8;
  // From this chance on, a part that moves ever less over two strides in the score is believed to have settled.
  constexpr double settled_chance = 1e-6, stride = 0.7, slowing = 1.5, drift_safety = 4;

  const auto inward = [&](std::size_t j) -> const ShareNode& { return nodes[upper_ ? j : nodes.size() - 1 - j]; };
  const ShareNode& end = inward(0);
  const Chance chance = upper_ ? end.chance : end.chance.mirrored();
  std::vector<Estimate> rests(end.lifts.size());
  if (chance.s == 0) return rests;
  if (end.score != score_) whole_ = whole_past(chance, allowed);
  score_ = end.score;

  std::vector<std::vector<Estimate>> parts{parts_at(end)};
  std::vector<double> swings(rests.size());
  double reached = end.score;
  for (std::size_t j = 1; chance.s < settled_chance && j < nodes.size() && parts.size() < 3; ++j) {
    // A part may swing from atom to atom, and be back where it was at each stride.
    std::vector<Estimate> here = parts_at(inward(j));
    for (std::size_t i = 0; i < swings.size(); ++i)
      swings[i] = std::max(swings[i], std::abs(here[i].value - parts[0][i].value));
    if (std::abs(inward(j).score - reached) < stride) continue;
    parts.push_back(std::move(here));
    reached = inward(j).score;
  }
  for (std::size_t i = 0; i < rests.size(); ++i) {
    const auto [part, noise] = parts[0][i];
    const double size = std::abs(part) + noise;
    double doubt = std::isinf(noise) ? 1 : std::min(std::max(size, 1.0), growth * (size + 1.0 / rests.size()));
    if (parts.size() == 3) {
      const double last = std::abs(part - parts[1][i].value), earlier = std::abs(parts[1][i].value - parts[2][i].value);
      const double noises = noise + parts[1][i].error + parts[2][i].error;
      if (last <= slowing * earlier + noises) doubt = std::min(doubt, drift_safety * (swings[i] + noises));
    }
    rests[i] = {part * whole_.value, doubt * std::abs(whole_.value) + (std::abs(part) + doubt) * whole_.error};
  }
  return rests;
}

}  // namespace tailtrain::builtin
