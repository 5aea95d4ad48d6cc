#include "pricing/tail_panel.hpp"

#include "pricing/special.hpp"

namespace tailtrain::builtin {
namespace {

/// The height of the parabola with these ends and this mean, over its chord, is bulge * u * (1 - u).
double bulge_of(const TailNode& a, const TailNode& b, double mean_tail) {
  return 6 * (mean_tail - (a.tail.value + b.tail.value) / 2);
}

double integrate_parabola(const Distortion& g, const TailNode& a, const TailNode& b, double mean_tail) {
  const double bulge = bulge_of(a, b, mean_tail);
  double sum = 0;
  for (const auto [u, weight] : gauss_rule()) {
    sum += weight * g(std::clamp(std::lerp(a.tail.value, b.tail.value, u) + bulge * u * (1 - u), 0.0, 1.0));
  }
  return (b.t - a.t) * sum;
}

}  // namespace

double tail_roughness(const TailNode& a, const TailNode& node, const TailNode& b) {
  // For a smooth tail, its largest error is this multiple of the largest in the excess, over the width.
  constexpr double tail_by_excess = 3.1;
  const double width = b.t - a.t, u = (node.t - a.t) / width, hump = 4 * u * (1 - u);
  const double fall = a.tail.value - b.tail.value, bulge = bulge_of(a, b, (a.excess.value - b.excess.value) / width);
  const double off_curve = std::abs(node.tail.value - (a.tail.value - u * fall + bulge * hump / 4)) +
                           std::max({a.tail.error, node.tail.error, b.tail.error});
  const double area = u * (a.tail.value - u * fall / 2 + bulge * u * (0.5 - u / 3));
  const double off_area = std::abs((a.excess.value - node.excess.value) / width - area) +
                          std::max({a.excess.error, node.excess.error, b.excess.error}) / width;
  return std::max(off_curve / hump, tail_by_excess * off_area / (hump * hump));
}

TailPanel integrate_tail_panel(const Distortion& g, const TailNode& a, const TailNode& b, double roughness) {
  // A chord over less than this share of the tail has no slope to speak of.
  constexpr double shortest_chord = 1e-7;
  // The parabola is trusted where it does not turn, and where the tail falls by no more than this factor.
  constexpr double turning_balance = 1.0 / 6, steepest_fall = 8;
  // Of width * bend * roughness. A smooth tail errs by 1/46 of that, and one with a jump by less than 1/8.
  constexpr double parabola_error = 0.25;
  // A few large jumps may pass for small ones, so the roughness counts again by its share of the fall.
  constexpr double jump_doubt = 16;

  const double width = b.t - a.t, high = std::min(a.tail.value + a.tail.error, 1.0);
  const double low = std::clamp(b.tail.value - b.tail.error, 0.0, high * (1 - shortest_chord)), fall = high - low;
  const double g_high = g(high), g_low = g(low);
  if (!(fall >= std::numeric_limits<double>::min())) return {{0, g_high * width}, g_high * width};
  // About the range of the slope of g.
  const double bend = 4 * std::abs(2 * g(low + fall / 2) - g_high - g_low) / fall;
  const double given = (a.excess.value - b.excess.value) / width, slack = (a.excess.error + b.excess.error) / width;
  if (!std::isfinite(given + slack)) {
    const double doubt = width * (g_high - g_low) / 2;
    return {{width * g_low + doubt, doubt}, doubt};
  }
  const double mean_tail = std::clamp(given, low, high);
  TailPanel panel{{}, bend * width * slack, (g_high - g_low) / fall, (mean_tail - low) / fall};

  // A step gives the chord. A constant gives more or less, by a gap that is concave in it and 0 at both ends.
  const auto chord = [&](double s) { return g_low + panel.slope * (s - low); };
  const double least = std::clamp(given - slack, low, high), most = std::clamp(given + slack, low, high);
  const double middle = (least + most) / 2, signed_gap = g(middle) - chord(middle);
  const double gap_at_ends = std::min(std::abs(g(least) - chord(least)), std::abs(g(most) - chord(most)));
  const double gap = std::max(2 * std::abs(signed_gap) - gap_at_ends, std::abs(signed_gap));
  panel.integral = {width * (chord(given) + std::copysign(gap, signed_gap) / 2), width * gap / 2};

  if (std::abs(panel.balance - 0.5) > turning_balance || high > steepest_fall * low) return panel;
  const double error = bend * width * ((parabola_error + jump_doubt * roughness / fall) * roughness + slack / 2);
  if (error < panel.integral.error) {
    panel.integral = {integrate_parabola(g, a, b, mean_tail) + panel.slope * width * (given - mean_tail), error};
  }
  return panel;
}

}  // namespace tailtrain::builtin
