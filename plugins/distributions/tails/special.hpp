/// Special functions in extended precision, so that a closed form is still right to an ulp after its cancellations.
#pragma once

#include <limits>

namespace tailtrain::builtin {

using Wide = long double;
inline constexpr Wide wide_epsilon = std::numeric_limits<Wide>::epsilon();

/// The regularised incomplete beta function I_x(a, b), or 1 - I_x(a, b).
Wide wide_beta_tail(Wide a, Wide b, Wide x, bool upper);
/// The regularised incomplete gamma function P(a, x), or Q(a, x).
Wide wide_gamma_tail(Wide a, Wide x, bool upper);
/// exp(x^2) erfc(x), for x >= 0.
Wide wide_erfcx(Wide x);
/// log Gamma(x) - ((x - 1/2) log x - x + log(2 pi) / 2)
Wide stirling_remainder(Wide x);
/// The same to 1e-14.
double quick_stirling_remainder(double x);
/// log Gamma(1 + x) / x, for |x| <= 1/2.
Wide log_gamma_slope(Wide x);
Wide wide_log_gamma(Wide x);

}  // namespace tailtrain::builtin
