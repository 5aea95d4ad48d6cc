/// Where among the factors a loss is likeliest to be reached.
#pragma once

#include "dependence/copula/rule/survey.hpp"

namespace tailtrain::copula {

/// A local peak of the density of the factors times the chance of the loss given them.
struct DesignPoint {
  std::vector<double> at;
  double likelihood = 1;
};

struct Design {
  /// The book's, turned so that the first axis points to the best design point, and the rest go by how much the mean
  /// loss bends along them.
  Matrix loadings;
  /// The best first, by the score of the common factor.
  std::map<int, std::vector<DesignPoint>> points = {};
  /// At the best of all: that score, the shared part of each sector's factor, the loss's sd, and the slope of its mean.
  int common_score = 0;
  std::vector<double> factors = {};
  double sd = 0, slope = 0;

  /// Those of the nearest score.
  [[nodiscard]] const std::vector<DesignPoint>& points_at(double score) const;
};

/// For a loss past x, which is less the book's shift, on the upper side for 1 and the lower for -1.
Design design_for(const Book& book, Survey& survey, double x, double side, Context& context);
/// For moments: a little way towards where all sectors do badly.
Design plain_design(const Book& book);

}  // namespace tailtrain::copula
