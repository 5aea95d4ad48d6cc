#pragma once

#include <algorithm>
#include <cmath>

#include "numeric/heuristics.hpp"

namespace tailtrain {

/// Rounding errors of many modes, which add like random numbers.
struct ErrorSum {
  double linear = 0, squares = 0;

  void add(double error) {
    linear += error;
    squares += error * error;
  }
  void add(const ErrorSum& other) {
    linear += other.linear;
    squares += other.squares;
  }
  [[nodiscard]] double bound() const { return std::min(linear, heuristics::rounding_deviations * std::sqrt(squares)); }
};

}  // namespace tailtrain
