/// The tuned constants of `plugins --check`.
#pragma once

#include <array>
#include <cstddef>

namespace tailtrain::heuristics {

/// Each one more doubles the subsets to try.
inline constexpr std::size_t most_optional_parameters = 8;
/// Far above rounding, and far below any mistake in a formula.
inline constexpr double cf_agreement = 1e-8;
/// An inversion reaches this quickly even for a rough law.
inline constexpr double closed_form_agreement = 1e-4;
/// In units of 1 / sd, from within the CF's main lobe to far past it; and in spreads, to each side of the centre.
inline constexpr std::array checked_frequencies{0.01, 0.1, 0.37, 1.0, 2.3, 7.1, 31.0};
inline constexpr std::array checked_points{-0.43, 0.61};
/// The draws' CF is a mean of numbers in the unit circle, which next to never strays by so many standard errors.
inline constexpr std::size_t checked_draws = 10000, checked_standard_errors = 5, checked_cdf_points = 8;
/// A CDF's slope is taken over this many of the sorted draws, and is within this share of the densities there.
inline constexpr std::size_t checked_slope_draws = 20;
inline constexpr double slope_to_density_agreement = 0.01;

// Cumulants, by differences of the CGF
/// The mean and the variance show more digits than the third and fourth cumulants.
inline constexpr double low_cumulant_agreement = 0.002, high_cumulant_agreement = 0.02;
/// A cumulant this far above sd^order comes from a tail that shows only at steps where rounding hides it.
inline constexpr double farthest_visible_cumulant = 1e4;
/// In units of 1 / sd. Halving would round alike at each step, and could agree with a wrong value several times over.
inline constexpr double first_cumulant_step = 0.25, cumulant_step_ratio = 0.55;
/// The steps go down to rounding, and a run of them agrees by no chance. A failure quotes a moderate one.
inline constexpr int most_cumulant_steps = 60, agreeing_cumulant_steps = 3, reported_cumulant_step = 6;

// Stages
/// A grid short enough to compare at every index, and caps that no sound stage comes near on it.
inline constexpr std::size_t checked_bits = 9, ample_rank = 64, ample_samples = 1'000'000;
/// A builder must keep the known source's smallest term, and a truncator may drop it.
inline constexpr double checked_slack = 1e-8, checked_truncation = 1e-3;
/// Rounding in a gain or a norm, and how far the norm dropped may pass the one reported.
inline constexpr double stage_rounding = 1e-12, discarded_margin = 1.01;
/// A measure is tried in the bulk and in the tail, on answers whose errors are far above rounding.
inline constexpr std::array checked_levels{0.3, 0.99};
inline constexpr double checked_measure_tolerance = 1e-4;

// Dependence models
inline constexpr std::array checked_probabilities{0.01, 0.1, 0.5, 0.9};
/// This trapezoid rule over the factors is far better than the last, as a share of a probability.
inline constexpr double checked_correlation = 0.3, checked_factor_step = 0.05, checked_factor_reach = 7;
inline constexpr double checked_chance_slack = 1e-4;

}  // namespace tailtrain::heuristics
