/// The integral of g(T) past the last node, where the tail is taken to go on as a power of t - origin. That overstates
/// a light tail, and the change of the power from node to node tells how well it fits a heavy one.
#pragma once

#include <span>

#include "pricing/distorted_tail.hpp"

namespace tailtrain::builtin {

/// `strides` are nodes that go outward, each far from the last. The rest is infinite with no error where it diverges,
/// and of infinite error where they cannot tell.
Estimate integrate_tail_rest(const DistortedTail& side, std::span<const TailNode> strides);

}  // namespace tailtrain::builtin
