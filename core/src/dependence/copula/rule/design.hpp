/// Where among the factors a loss is likeliest to be reached.
#pragma once

#include "dependence/copula/rule/survey.hpp"

namespace tailtrain::copula {

/// A local peak of the density of the factors times the chance of the loss given them.
struct DesignPoint {
  std::vector<double> at;
  double likelihood = 1;
};

/// The factors at which the mean loss is what it is at a design point. Points that follow this surface cross the loss
/// at nearly one value of their first coordinate, which Sobol points integrate far better than a bent step.
struct Contour {
  /// The sectors' cumulants.
  const SectorSeries* table = nullptr;
  /// The mean at the design point and the least that there can be, and its slope along the first axis.
  double mean = 0, least = 0, slope = 0;
  /// How much of the contour's move is followed: all of it where the loss given the factors is narrow.
  double following = 0;

  /// How far along the first axis the points are to be moved, from `first`. The sectors' factors are `across` plus
  /// that coordinate times `along`.
  [[nodiscard]] double shift(std::span<const double> across, std::span<const double> along, double first) const;
};

struct Design {
  /// The book's, turned so that the first axis points to the best design point, and the rest go by how much the mean
  /// loss bends along them.
  Matrix loadings;
  /// The best first, by the score of the common factor.
  std::map<int, std::vector<DesignPoint>> points = {};
  /// Of each score's best.
  std::map<int, Contour> contours = {};
  /// How widely the factors lie on each axis, given the loss.
  std::vector<double> deviations = {};
  /// At the best of all: that score, the loss's sd, and the slope of its mean.
  int common_score = 0;
  double sd = 0, slope = 0;
  /// The sd of the common factor's score, given the loss.
  double common_width = 1;

  [[nodiscard]] int nearest(double score) const;
  [[nodiscard]] const std::vector<DesignPoint>& points_at(double score) const { return points.at(nearest(score)); }
};

/// For a loss past x, which is less the book's shift, on the upper side for 1 and the lower for -1.
Design design_for(const Book& book, Survey& survey, double x, double side, Context& context);
/// The whole of each sector's factor at a design point, and its sd given the loss.
struct LossState {
  double common = 0;
  std::vector<double> factors = {}, deviations = {};
};
/// The likeliest few at one score of the common factor.
std::vector<LossState> likely_states(const Book& book, Survey& survey, int common_score, double x, double side);
/// For moments: a little way towards where all sectors do badly.
Design plain_design(const Book& book);

}  // namespace tailtrain::copula
