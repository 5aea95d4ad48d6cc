#pragma once

#include "support/complex_math.hpp"

namespace tailtrain::builtin {

/// One term of a trapezoid rule, with a bound on its modulus that has a single hump along the rule.
struct RuleTerm {
  Complex value;
  double bound;
};

/// The sum of term(j) over all whole j, taken outwards from 0 until the bound has fallen away on both sides.
template <class Function>
Complex sum_outwards(const Function& term) {
  constexpr double negligible = 1e-18;
  // No rule here is a hundredth as long; the cap only keeps an absurd argument from hanging.
  constexpr int most_terms = 1'000'000;
  ComplexSum sum;
  double peak = 0;
  for (const int direction : {1, -1}) {
    for (int j = direction > 0 ? 0 : -1; std::abs(j) < most_terms; j += direction) {
      const RuleTerm next = term(j);
      if (!(next.bound > negligible * peak)) break;
      sum.add(next.value);
      peak = std::max(peak, next.bound);
    }
  }
  return sum.value();
}

/// The step that brings the error of a rule, analytic this far to both sides of its line, to rounding level.
inline double trapezoid_step(double half_width) { return 2 * pi * half_width / 39; }

}  // namespace tailtrain::builtin
