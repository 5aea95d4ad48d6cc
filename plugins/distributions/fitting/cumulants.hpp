#pragma once

#include "fitting/flank.hpp"

namespace tailtrain::builtin {

using Cumulants = std::array<Estimate, 4>;

/// From the first four moments of the distance from `centre`, below it and above it.
Cumulants cumulants_from_sides(double centre, const Cumulants& below, const Cumulants& above);

/// Of a discrete law. The masses are off by `error` in all.
Cumulants cumulants_of_atoms(std::span<const Atom> atoms, double centre, double error);

}  // namespace tailtrain::builtin
