#pragma once

#include <map>

#include "engine/spectral/line.hpp"
#include "plan/revivals.hpp"

namespace tailtrain {

/// Bounds on what the modes of a line add from some index on, without sampling the CF: from the rows' envelopes
/// and from their steps. Revivals come on top.
class Band {
 public:
  Band(const Transform& transform, const Line& line);

  struct Proof {
    /// The first 2^bits modes, or all of them on a lattice that has no more.
    int bits;
    /// What the rest add at most.
    double remainder;
  };
  /// The fewest modes whose remainder is at most `allowed`, if a 60-bit grid holds them.
  [[nodiscard]] std::optional<Proof> prove(Order order, double allowed);

  /// The worst revival from mode k on, in the law tilted by `theta`.
  [[nodiscard]] Revival revival_above(double k, double theta);

 private:
  [[nodiscard]] double bound(int bits);
  [[nodiscard]] double octave(int bits, Order order);
  [[nodiscard]] double remainder(int bits, Order order, double allowed);
  [[nodiscard]] Revivals& revivals(double theta);

  const Transform& transform_;
  const Line& line_;
  std::map<int, double> bounds_;
  std::map<double, Revivals> revivals_;
};

}  // namespace tailtrain
