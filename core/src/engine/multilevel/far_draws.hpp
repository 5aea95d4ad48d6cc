#pragma once

#include "engine/multilevel/spectrum.hpp"

namespace tailtrain::multilevel {

/// The outcomes with a draw past the fade of the top level. Such a draw all but decides that the sum is above x.
class FarDraws {
 public:
  FarDraws(Setting& setting, double sign) : setting_(setting), sign_(sign) {}

  /// The lowest fade that leaves the common draws whole, and is as far from 0 as a negative x is; or infinity if no
  /// draw is positive.
  [[nodiscard]] double core(double x);
  /// From there on, the lowest past which a draw decides the answer to within `allowed`.
  [[nodiscard]] double top(Degree degree, double x, double allowed);
  /// What their part of the answer may be off by for that.
  [[nodiscard]] double doubt(double top, Degree degree, double x);
  /// The mass of a piece's far draws, and the mean of their sizes times it.
  [[nodiscard]] std::array<Estimate, 2> far_part(const grid::Piece& piece, double top, bool with_mean);
  /// Their part of the answer.
  [[nodiscard]] Reading answer(double top, Degree degree, double x);

 private:
  struct Moments {
    Estimate mass, mean;
    double rule_mass = 0, rule_mean = 0, rule_step = unknown;
  };

  /// The expected number of draws above a size on this side, or on the other; the same for the crowds.
  [[nodiscard]] double expected_above(double size, double side, bool crowded);
  /// The integral of the second from 0 to `size`, or more.
  [[nodiscard]] double crowd_within(double size, double side);
  [[nodiscard]] Moments moments(double top, bool with_mean);

  Setting& setting_;
  double sign_;
  std::map<std::tuple<double, double, bool>, double> expected_;
  std::map<double, double> means_;
  std::map<std::pair<double, bool>, Moments> moments_;
};

}  // namespace tailtrain::multilevel
