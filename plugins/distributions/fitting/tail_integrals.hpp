/// Moments as integrals of a tail, by Clenshaw and Curtis's rule on the segments of a flank.
#pragma once

#include "fitting/flank.hpp"

namespace tailtrain::builtin {

struct TailIntegrals {
  /// For k = 1 to 4, the integral of k |y - from|^(k - 1) times the tail. Out to the end of the support, that is the
  /// k-th moment of what lies beyond `from`. Those that diverge, or were not asked for, are infinite.
  std::array<Estimate, 4> values{};
  /// Whether the tail has kinks or poles that no breakpoint names.
  bool rough = false;
};

/// The first `orders` of them. `index` is that of the tail, if it is known.
TailIntegrals integrate_tail(const Flank& flank, double from, double to, std::size_t orders, double index = unknown);

}  // namespace tailtrain::builtin
