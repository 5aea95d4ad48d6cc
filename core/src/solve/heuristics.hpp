/// The tuned constants of the choice of engine. Seconds are predictions for one core.
#pragma once

namespace tailtrain::heuristics {

/// No inversion, with its planning, takes much less than the first. No convolution may take more than the second.
inline constexpr double at_once_seconds = 2e-3, most_race_seconds = 30;
/// No inversion beats a convolution with this relative error, or with an absolute one near underflow.
inline constexpr double exact_enough = 1e-9, underflowing_mass = 1e-290;
/// Atoms with this mass are asked before the density, since they cost less and may ease its accuracy.
inline constexpr double notable_atom_mass = 1e-3;
/// Below this, the parts of a split law are added as logs.
inline constexpr double log_near_underflow = -600;

}  // namespace tailtrain::heuristics
