/// The transform of X = scale exp(sigma N), by the trapezoid rule on a line near its saddle point.
#pragma once

#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain::builtin {

/// The normal density this many deviations out is below the rounding of its integral.
inline constexpr double lognormal_span = 8.6;

/// `count` copies of scale exp(sigma N).
struct LognormalRow {
  double scale, sigma, count;
};

/// log E exp(z X) for Re z scale <= 0. Its error is a few ulps of 1 + |result|, however small the transform is.
Complex lognormal_saddle_cgf(double scale, double sigma, Complex z);
/// The sum of that over rows.
Complex lognormal_saddle_cgf(std::span<const LognormalRow> rows, Complex z);

/// `Distribution::exponential_sum`, for a positive scale.
void push_lognormal_terms(double scale, double sigma, double theta, Sink<Term> out);

}  // namespace tailtrain::builtin
