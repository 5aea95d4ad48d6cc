/// Random variates in constant expected time. Unlike the standard library's, the streams are the same everywhere.
#pragma once

#include <tailtrain/error.hpp>
#include <tailtrain/sdk/random.hpp>

namespace tailtrain::builtin {

double draw_normal(Random& random);
/// Of scale 1; a shape of 0 gives 0.
double draw_gamma(Random& random, double shape);
double draw_poisson(Random& random, double mean);
double draw_binomial(Random& random, double trials, double p);

/// The number of copies, for a law that draws them one at a time. Refuses so many that it would seem to hang.
inline std::uint64_t one_at_a_time(double copies) {
  if (copies <= 1e6) return static_cast<std::uint64_t>(copies);
  throw Error(Fault::over_limit,
              "one scenario needs over a million draws of this law, which is too many to simulate. Use --engine auto.");
}

/// log P(N = k) for a Poisson N, without the cancellation of k log(mean) - mean - log(k!).
double log_poisson_mass(double k, double mean);

}  // namespace tailtrain::builtin
