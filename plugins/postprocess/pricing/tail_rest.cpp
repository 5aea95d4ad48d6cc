#include "pricing/tail_rest.hpp"

#include "pricing/special.hpp"

namespace tailtrain::builtin {
namespace {

Estimate between(double one, double other) {
  return std::isfinite(one + other) ? Estimate{(one + other) / 2, std::abs(one - other) / 2} : Estimate{0, infinity};
}

/// The power at `node`. The excess, where there is one, also tells of what lies further out.
Estimate local_tail_index(const DistortedTail& side, const TailNode& before, const TailNode& node) {
  const double x = node.t - side.origin, noise = node.tail.error / node.tail.value;
  if (side.has_mean) {
    const double above_one = node.tail.value / node.excess.value * x;
    return {1 + above_one, above_one * (noise + node.excess.error / node.excess.value)};
  }
  const double span = std::log(x / (before.t - side.origin));
  return {std::log(before.tail.value / node.tail.value) / span, (noise + before.tail.error / before.tail.value) / span};
}

/// The integral of g(tail * y^-index) over y > 1.
Estimate power_law_rest(const Distortion& g, double tail, double index) {
  constexpr double smallest_chance = 1e-290;
  if (!(index > 0) || g.diverges(index)) return {infinity, 0};
  if (g.order() != 1) return {g(tail) / (index * g.order() - 1), 0};
  // Over v = index * log y, on panels that double.
  const auto at = [&](double v) { return g(tail * std::exp(-v)) * std::exp(v / index) / index; };
  const double end = std::max(std::log(tail / smallest_chance), 1.0);
  double sum = 0;
  for (int panel = 0; std::exp2(panel) - 1 < end; ++panel) {
    const double from = std::exp2(panel) - 1, width = std::min(from + 1, end - from);
    for (const auto [u, weight] : gauss_rule()) sum += width * weight * at(from + u * width);
  }
  const double decay = std::log(at(end - 1) / at(end));
  const double beyond = at(end) == 0 ? 0 : decay > 0 ? at(end) / decay : infinity;
  return {sum + beyond, std::isinf(beyond) ? 0 : beyond};
}

/// For a concave g: Jensen's inequality up to some point, and Markov's from there on.
double most_by_moments(const DistortedTail& side, const TailNode& last) {
  constexpr int most_doublings = 60;
  double most = infinity;
  for (int n = 0; n < most_doublings && side.markov_order > 0; ++n) {
    const double length = std::ldexp(side.markov_scale, n), x = last.t + length - side.mean;
    if (!(x > side.markov_scale)) continue;
    const double near = length * side.g(std::min((last.excess.value + last.excess.error) / length, 1.0));
    if (near >= most) break;
    const Estimate far = power_law_rest(side.g, std::pow(side.markov_scale / x, side.markov_order), side.markov_order);
    most = std::min(most, near + x * (far.value + far.error));
  }
  return most;
}

/// g(s) / s is monotone, so the excess times it bounds the rest: at the last node, and at s = 0.
Estimate rest_by_bounds(const DistortedTail& side, const TailNode& last) {
  const double tail = std::min(last.tail.value + last.tail.error, 1.0);
  const double secant = side.g(tail) / tail, first = side.g.slope({});
  const double most = std::max(secant, first) * (last.excess.value + last.excess.error);
  return between(std::min(secant, first) * std::max(last.excess.value - last.excess.error, 0.0),
                 std::isinf(first) ? most_by_moments(side, last) : most);
}

Estimate rest_by_index(const DistortedTail& side, std::span<const TailNode, 4> nodes) {
  // An index has settled if it is known this well, and would not get to converge within the range of doubles.
  constexpr double settled_noise = 1e-3, log_range = 700;
  constexpr double drift_safety = 4, index_slack = 0.5;
  // A light tail may hide rarer and larger losses, up to this multiple of the way from the origin.
  constexpr double horizon = 4;

  const Distortion& g = side.g;
  const TailNode& last = nodes[3];
  const double x = last.t - side.origin, span = std::log(x / (nodes[2].t - side.origin));
  const Estimate first = local_tail_index(side, nodes[0], nodes[1]),
                 second = local_tail_index(side, nodes[1], nodes[2]);
  const Estimate index = local_tail_index(side, nodes[2], last);
  const double change = std::max(std::abs(index.value - second.value), std::abs(second.value - first.value));
  const double noise = index.error + second.error + first.error, drift = std::max(change - noise, 0.0) / span;
  // The moments may show that the tail must yet get heavier, or lighter.
  if (!std::isfinite(change + noise) || index.value - index.error > side.most_index + index_slack) return {0, infinity};
  const bool must_thin = index.value + index.error < side.least_index;
  if (!must_thin && noise < settled_noise && g.diverges(index.value - index.error + log_range * drift))
    return {infinity, 0};

  // The integrand times x falls as x to this power.
  const double rate = index.value * g.order() - 1;
  const double reach = drift_safety * change * (1 + 1 / (span * std::max(rate, 1 / log_range)));
  const bool thinning = first.value + noise < second.value && second.value + noise < index.value;
  const Estimate most = power_law_rest(g, std::min(last.tail.value + last.tail.error, 1.0),
                                       index.value - index.error - (thinning ? 0 : reach));
  const Estimate least = power_law_rest(g, last.tail.value - last.tail.error, index.value + index.error + reach);
  // What the excess would cost if it were spread evenly up to the horizon.
  const double hidden = horizon * g(std::min((last.excess.value + last.excess.error) / (horizon * x), 1.0)) *
                        std::min(drift_safety * drift / index.value, 1.0);
  return between(must_thin ? 0 : x * (least.value - least.error), x * (most.value + most.error + hidden));
}

}  // namespace

Estimate integrate_tail_rest(const DistortedTail& side, std::span<const TailNode> strides) {
  if (strides.back().tail.value + strides.back().tail.error == 0) return {};
  const Estimate bounded = side.has_mean ? rest_by_bounds(side, strides.back()) : Estimate{0, infinity};
  // The first node may be the origin.
  if (strides.size() < (side.has_mean ? 4 : 5)) return bounded;
  const Estimate extrapolated = rest_by_index(side, strides.last<4>());
  const bool possible = std::isfinite(extrapolated.value) || std::isinf(bounded.error);
  return possible && extrapolated.error < bounded.error ? extrapolated : bounded;
}

}  // namespace tailtrain::builtin
