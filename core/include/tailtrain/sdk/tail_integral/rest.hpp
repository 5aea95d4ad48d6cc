/// The integral past the last node, where the tail is taken to go on as a power of t - origin. That overstates a light
/// tail, and the change of the power from node to node tells how well it fits a heavy one.
#pragma once

#include <tailtrain/sdk/tail_integral/integrand.hpp>

namespace tailtrain::detail {

/// The power at `node`. The excess, where there is one, also tells of what lies further out.
inline Estimate local_tail_index(const TailIntegrand& f, const TailNode& before, const TailNode& node) {
  const double x = node.t - f.origin, noise = node.tail.error / node.tail.value;
  if (std::isnan(node.excess.value)) {
    const double span = std::log(x / (before.t - f.origin));
    return {std::log(before.tail.value / node.tail.value) / span,
            (noise + before.tail.error / before.tail.value) / span};
  }
  const double above_one = node.tail.value / node.excess.value * x;
  return {1 + above_one, above_one * (noise + node.excess.error / node.excess.value)};
}

/// From the last three nodes. Infinite with no error where it diverges, and of infinite error where they cannot tell.
/// Unless the nodes are `final`, a tail that is still lighter than the moments say is not believed.
inline Estimate integrate_tail_rest(const TailIntegrand& f, const TailNode& first, const TailNode& before,
                                    const TailNode& last, bool final) {
  // An index has settled if it is known this well, and would not get to converge within the range of doubles.
  constexpr double settled_noise = 1e-4, log_range = 700, borderline = 1e-9;
  constexpr double drift_safety = 4, index_slack = 0.5;

  const double x = last.t - f.origin, span = std::log(x / (before.t - f.origin));
  const Estimate index = local_tail_index(f, before, last), earlier = local_tail_index(f, first, before);
  const double noise = index.error + earlier.error;
  const double drift = std::max(std::abs(index.value - earlier.value) - noise, 0.0) / span;
  if (noise < settled_noise && index.value + settled_noise >= f.least_index &&
      (index.value - index.error + log_range * drift) * f.order <= f.power + borderline) {
    return {infinity, 0};
  }
  if (!final && index.value > f.most_index + index_slack) return {0, infinity};

  // The integrand times x falls as x to this power.
  const auto decay = [&](const TailNode& node, double tail_index) {
    return tail_index * std::log2(f.g(node.tail.value) / f.g(node.tail.value / 2)) - f.power;
  };
  const double height = f.g(last.tail.value) * f.weight(last.t, last.t) * x;
  if (height == 0) return {};
  const double rate = decay(last, index.value), slowest = decay(last, index.value - index.error);
  if (!(slowest > 0)) return {0, infinity};
  const double rest = height / rate, change = rate - decay(before, earlier.value);
  const double misfit = drift_safety * std::abs(change) / rate * (1 + 1 / (span * rate));
  const double blur = rate / slowest * (1 + f.order * last.tail.error / last.tail.value) - 1;
  const double error = rest * ((change > 0 ? std::min(misfit, 1.0) : misfit) + blur);
  return std::isfinite(error) ? Estimate{rest, error} : Estimate{0, infinity};
}

}  // namespace tailtrain::detail
