/// What the CF near 0 says where the declared moments say too little.
#pragma once

#include "analysis/profile.hpp"

namespace tailtrain {

/// Sets the outline's `centre` and `spread`: the mean and sd, unless a heavy tail makes them useless.
void find_bulk(const Sum& sum, Profile& profile);

/// Fills in the cumulants that are not declared, by extrapolating the CGF to 0.
void estimate_cumulants(const Sum& sum, Profile& profile);

}  // namespace tailtrain
