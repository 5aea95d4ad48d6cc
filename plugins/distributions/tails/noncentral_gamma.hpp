#pragma once

#include <optional>
#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

/// A tail at a finite x >= 0 of the gamma law of scale 1 whose shape is `shape` plus a Poisson count of mean `rate`.
/// Nothing where its series is long.
std::optional<Estimate> noncentral_gamma_tail(double shape, double rate, double x, bool upper);

}  // namespace tailtrain::builtin
