#pragma once

#include "pricing/distorted_tail.hpp"
#include "pricing/refinement.hpp"

namespace tailtrain::builtin {

/// The integral of g(T(t)) over t > `from`, which is not below the origin, with an error that holds whether T is smooth
/// or a staircase. It is infinite with no error where it diverges.
Estimate integrate_tail(const DistortedTail& side, double from, Accuracy accuracy, const Refinement& refinement);

}  // namespace tailtrain::builtin
