/// The integral of g(T) between two nodes. The excesses give the mean of T there, so the linear part of g is exact.
/// Among falling tails with those ends and that mean, the constant one and the single step are the extremes (Jensen's
/// inequality). Where the nodes around show a smooth tail, the parabola with those ends and that mean does better.
#pragma once

#include "pricing/distorted_tail.hpp"

namespace tailtrain::builtin {

struct TailPanel {
  /// Its error leaves out that of the excesses times `slope`, most of which cancels against the next panel's.
  Estimate integral;
  /// The part of that error which no cut would lessen.
  double noise = 0;
  /// The mean slope of g over the panel's chances.
  double slope = 0;
  /// The mean of the outcomes within the panel, as a share of its width.
  double balance = 0.5;
};

/// How far the tail may stray from the parabola between `a` and `b`, judged by a node between them.
double tail_roughness(const TailNode& a, const TailNode& node, const TailNode& b);

TailPanel integrate_tail_panel(const Distortion& g, const TailNode& a, const TailNode& b, double roughness);

}  // namespace tailtrain::builtin
