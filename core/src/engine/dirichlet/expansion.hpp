#pragma once

#include <functional>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain::dirichlet {

struct Expansion {
  Train train;
  /// The size of the last coefficients, which is rounding unless the function is not smooth.
  double error = 0;
};

/// function(k / 2^bits) as a Chebyshev series, summed on trains by Clenshaw's recurrence.
Expansion chebyshev_expansion(const std::function<double(double)>& function, std::size_t bits);

}  // namespace tailtrain::dirichlet
