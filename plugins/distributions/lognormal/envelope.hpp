/// Bounds on |E exp((theta + i omega) X)| / E exp(theta X), for X = median exp(sigma N) and theta <= 0.
/// A lognormal is a limit of sums of gamma variables (Thorin, 1977), so the modulus only falls as |omega| grows.
#pragma once

#include <optional>

#include "lognormal/parameters.hpp"

namespace tailtrain::builtin {

/// Its log, to within 3%.
double lognormal_log_envelope(const LognormalShape& shape, double theta, double omega);

/// A looser one at a tenth of the cost, from a table that all rows share. It is 0 in place of a log above about -1e-8.
/// Empty under a steep tilt, and outside the table.
std::optional<double> tabled_log_envelope(const LognormalShape& shape, double theta, double omega);

}  // namespace tailtrain::builtin
