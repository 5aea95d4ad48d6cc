/// Expectations under a `LawCase`, computed from its density and masses alone.
#pragma once

#include "check_law.hpp"

namespace tailtrain::testing {

/// E[f(X); from < X <= to]. On an infinite range f times the density must die out at least as a power of x.
Complex expect_under(const LawCase& law, const std::function<Complex(double)>& f, double from = -infinity,
                     double to = infinity);

/// E exp(z X)
Complex reference_transform(const LawCase& law, Complex z);

}  // namespace tailtrain::testing
