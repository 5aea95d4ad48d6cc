#pragma once

#include "pricing/distortion_function.hpp"

namespace tailtrain::builtin {

/// The mean of the law whose tail is g(P(X > x)). It may be infinite; one that is undefined is refused.
Estimate distorted_mean(const Result& result, const Distortion& g, double tolerance);

}  // namespace tailtrain::builtin
