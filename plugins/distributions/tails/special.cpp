#include "tails/special.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

namespace tailtrain::builtin {
namespace {

namespace policies = boost::math::policies;
/// Overflow gives infinity, which the callers carry through.
using WidePolicy = policies::policy<policies::overflow_error<policies::ignore_error>>;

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

Wide stirling_remainder(Wide x) {
  constexpr Wide series_from = 20;
  if (x < series_from) {
    // Gamma(x + n) = x (x + 1) ... (x + n - 1) Gamma(x), with each factor over x + n.
    const int n = static_cast<int>(series_from + 1 - x);
    const Wide top = x + n;
    Wide product = 1, power = 1;
    for (int k = 0; k < n; ++k) product *= x + k, power *= top;
    return stirling_remainder(top) + (x - 0.5L) * std::log(top / x) + (std::log(power / product) - n);
  }
  const Wide inverse = 1 / x;
  Wide sum = 0;
  for (const Wide term :
       {1.0L / 156, -691.0L / 360360, 1.0L / 1188, -1.0L / 1680, 1.0L / 1260, -1.0L / 360, 1.0L / 12}) {
    sum = sum * (inverse * inverse) + term;
  }
  return sum * inverse;
}

Wide log_gamma_slope(Wide x) {
  return x == 0 ? -std::numbers::egamma_v<Wide> : std::log1p(boost::math::tgamma1pm1(x, WidePolicy())) / x;
}

// The standard one writes the sign to a global variable.
Wide wide_log_gamma(Wide x) { return boost::math::lgamma(x, WidePolicy()); }

}  // namespace tailtrain::builtin
