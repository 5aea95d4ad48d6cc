/// What the CF near 0 says where the declared moments say too little.
#pragma once

#include "plan/outline.hpp"

namespace tailtrain {

/// Sets `centre` and `spread`: the mean and sd, unless a heavy tail makes them useless.
void find_bulk(const Sum& sum, Outline& outline);

/// Fills in the cumulants that are not declared, by extrapolating the CGF to 0. `bias` is its absolute noise.
void estimate_cumulants(const Sum& sum, double bias, Outline& outline);

}  // namespace tailtrain
