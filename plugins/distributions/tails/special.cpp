#include "tails/special.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

namespace tailtrain::builtin {
namespace {

namespace policies = boost::math::policies;
/// Overflow gives infinity, which the callers carry through.
using WidePolicy = policies::policy<policies::overflow_error<policies::ignore_error>>;

/// The series is taken no lower than `series_from`.
template <class Real>
Real stirling_remainder_from(Real series_from, Real x) {
  // Gamma(x + n) = x (x + 1) ... (x + n - 1) Gamma(x), with each factor over x + n.
  const int n = x < series_from ? static_cast<int>(series_from + 1 - x) : 0;
  const Real top = x + n, inverse = 1 / top;
  constexpr Real one = 1;
  Real sum = 0;
  for (const Real term : {one / 156, -691 * one / 360360, one / 1188, -one / 1680, one / 1260, -one / 360, one / 12}) {
    sum = sum * (inverse * inverse) + term;
  }
  if (n == 0) return sum * inverse;
  Real product = 1, power = 1;
  for (int k = 0; k < n; ++k) product *= x + k, power *= top;
  return sum * inverse + (x - one / 2) * std::log(top / x) + (std::log(power / product) - n);
}

}  // namespace

Wide wide_beta_tail(Wide a, Wide b, Wide x, bool upper) {
  return upper ? boost::math::ibetac(a, b, x, WidePolicy()) : boost::math::ibeta(a, b, x, WidePolicy());
}

Wide wide_gamma_tail(Wide a, Wide x, bool upper) {
  if (std::isinf(x)) return upper ? 0 : 1;
  return upper ? boost::math::gamma_q(a, x, WidePolicy()) : boost::math::gamma_p(a, x, WidePolicy());
}

Wide wide_erfcx(Wide x) {
  if (x < 4) return std::exp(x * x) * std::erfc(x);
  // Laplace's continued fraction.
  Wide rest = 0;
  for (int n = 40; n > 0; --n) rest = n / (2 * (x + rest));
  return std::numbers::inv_sqrtpi_v<Wide> / (x + rest);
}

Wide stirling_remainder(Wide x) { return stirling_remainder_from<Wide>(20, x); }

double quick_stirling_remainder(double x) { return stirling_remainder_from<double>(9, x); }

Wide log_gamma_slope(Wide x) {
  return x == 0 ? -std::numbers::egamma_v<Wide> : std::log1p(boost::math::tgamma1pm1(x, WidePolicy())) / x;
}

// The standard one writes the sign to a global variable.
Wide wide_log_gamma(Wide x) { return boost::math::lgamma(x, WidePolicy()); }

}  // namespace tailtrain::builtin
