/// The parts of rounding that serve a train with a first sweep of its own.
#pragma once

#include <tailtrain/tensor/algebra.hpp>

namespace tailtrain::tensor {

void require_tolerance(const Truncation& rule);

/// The second sweep, on a train whose cores, but for the last, have orthonormal columns. What it has discarded already
/// must be orthogonal to it.
Truncated truncate_from_right(Truncated result, const Truncation& rule);

}  // namespace tailtrain::tensor
