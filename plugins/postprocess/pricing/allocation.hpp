#pragma once

#include "pricing/distortion_function.hpp"

namespace tailtrain::builtin {

/// Each component's share of `distorted_mean`, or their sums by the column `by`. An infinite price is refused.
std::vector<Finding> allocate_price(const Result& result, const Distortion& g, const std::string& by, double tolerance);

}  // namespace tailtrain::builtin
