/// Random variates in constant expected time. Unlike the standard library's, the streams are the same everywhere.
#pragma once

#include <tailtrain/sdk/random.hpp>

namespace tailtrain::builtin {

double draw_normal(Random& random);
/// Of scale 1; a shape of 0 gives 0.
double draw_gamma(Random& random, double shape);
double draw_poisson(Random& random, double mean);
double draw_binomial(Random& random, double trials, double p);

/// log P(N = k) for a Poisson N, without the cancellation of k log(mean) - mean - log(k!).
double log_poisson_mass(double k, double mean);

}  // namespace tailtrain::builtin
