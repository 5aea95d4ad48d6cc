#pragma once

#include "pricing/distortion_function.hpp"

namespace tailtrain::builtin {

/// One side of a law, seen as an upper tail: T(t) is P(X > t), or on the lower side P(X <= -t).
struct DistortedTail {
  /// `distortion` is that of the law's upper tail. `centre` is a point in the bulk of the law.
  DistortedTail(const Result& law, const Distortion& distortion, bool upper_side, double centre);

  [[nodiscard]] Estimate tail(double t, Accuracy accuracy) const {
    return upper ? result.ask(Question::sf, t, accuracy) : result.ask(Question::cdf, -t, accuracy);
  }
  /// The integral of T from t on.
  [[nodiscard]] Estimate excess(double t, Accuracy accuracy) const {
    return upper ? result.ask(Question::excess, t, accuracy) : result.ask(Question::deficit, -t, accuracy);
  }

  const Result& result;
  bool upper;
  /// What acts on T.
  Distortion g;
  /// In terms of t: the point from which a power law is measured, the end of the support, and a discrete law's lattice.
  double origin, end, step = 0, lattice_origin = 0;
  /// Whether the excess is finite.
  bool has_mean = true;
  /// What the moments say of the tail index, the order from which they are infinite.
  double least_index = 0, most_index = infinity;
  /// Markov's bound, T(t) <= (markov_scale / (t - mean))^markov_order. The order is 0 where there is no variance.
  double mean = 0, markov_scale = 0, markov_order = 0;
};

/// A tail with no mean has an excess of 0 here.
struct TailNode {
  double t = 0;
  Estimate tail, excess;
};

}  // namespace tailtrain::builtin
