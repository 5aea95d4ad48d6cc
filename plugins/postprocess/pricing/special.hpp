/// What pricing takes from Boost.Math, which only one file then has to compile.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

namespace tailtrain::builtin {

inline double normal_density(double z) { return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2; }
inline double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }
double normal_quantile(double probability);

struct GaussNode {
  double place, weight;
};
/// Gauss's rule of 15 points on [0, 1].
const std::vector<GaussNode>& gauss_rule();

}  // namespace tailtrain::builtin
