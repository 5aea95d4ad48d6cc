/// The tuned constants of pooling. Seconds are predictions for one core.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

/// Fewer laws are quick enough one by one.
inline constexpr std::size_t least_pooled_laws = 24;
/// The pool's error counts once for each draw of a year, and these are allowed for beside twice the expected ones.
inline constexpr double spare_pooled_draws = 24;
/// It gets this share of the tolerance, within the last two. Densities are promised to the first of those.
inline constexpr double pool_tolerance_share = 1.0 / 32, finest_pool_accuracy = 1e-10, loosest_pool_accuracy = 1e-6;
/// The errors of panels of many widths add up at a point, to no more than about this many times that of one.
inline constexpr double most_pool_error_growth = 8;
/// A mass under this share of the pool is not resolved.
inline constexpr double least_pooled_mass = 1e-24;
/// The pool is resolved down to amounts of this share of a usual loss, times its accuracy.
inline constexpr double least_pooled_amount = 1e-3;
/// A law with no upper end is followed out in steps of this factor, and no more than so many.
inline constexpr double pooled_reach_growth = 16;
inline constexpr int most_pooled_reach_steps = 32;
/// The stretch at an end that counts by its mass alone shrinks by the first factor, to the second share of its place.
inline constexpr double sliver_shrink = 4, thinnest_sliver = 0x1p-44;
/// A panel keeps the first share of its width from an end. Near the mean it is no wider than the second many sd, and
/// above it no wider than the third times its distance: its first node then lies within 2% of that from its start.
inline constexpr double end_clearance = 0.25, widest_panel_in_sd = 4, widest_panel_past_mean = 3.75;
/// Under this share of its place, the rounding of a panel's nodes shows in its mass, which is then taken from the
/// tails.
inline constexpr double narrow_pooled_panel = 0x1p-18;
/// Gauss's rule doubles the digits of a panel that has this share of its mass or less in its last coefficients.
inline constexpr double converged_pooled_panel = 1.0 / 16;
/// A fit cannot get nearer than this many times the noise of its values.
inline constexpr double pooled_noise_margin = 8;
inline constexpr std::size_t most_panels_a_pooled_law = 2048;
/// A span or a sliver is judged by its densities only where this share of its mass or less is in the last coefficients.
inline constexpr double converged_span = 1.0 / 64, converged_sliver = 1.0 / 256;
/// The rounding of a sliver's nodes, and that of moving a span on to its octaves, as shares of their mass.
inline constexpr double sliver_rounding = 1e-9, span_rounding = 1e-14;
/// The kind of a span is learnt for so many octaves of mean^2 / variance, and so many of its place, of which the last
/// number lie above the knee. One success makes up for this share of a failure.
inline constexpr int span_shapes = 8, span_depths = 24, spans_above_knee = 6;
inline constexpr double span_gain = 1.0 / 16;
/// Under this, the longest span would leave the normal numbers.
inline constexpr double lowest_span = 0x1p-990;
/// A large pool is made in up to so many parts, of at least so many laws each. Neighbours go together in runs, since
/// they are neighbours in memory too; a pool has at least the last number of those.
inline constexpr std::size_t most_pool_parts = 8, least_laws_a_part = 4096, longest_pooled_run = 32, least_runs = 2048;
/// A peak that a grid does not resolve lies in panels up to this many of its steps wide.
inline constexpr double sharp_panel_steps = 4;
/// The grid may lay its step on so many of the ends that the most laws share.
inline constexpr std::size_t most_pooled_ends = 8;

/// A law that is fitted for its own sake is followed as closely as if the others were this share of its mass. Its
/// integrals are rounded by the second share.
inline constexpr double least_member_tail = 1e-7, member_rounding = 1e-13;
inline constexpr std::size_t most_member_places = 200'000;

/// The share of the memory for the panels, and no more than the second; the bytes of one with its leaves.
inline constexpr double pool_memory_share = 0.25, usual_pool_bytes = 0x1p27, bytes_a_pooled_panel = 420;
inline constexpr double seconds_a_pooled_panel = 2e-7, seconds_a_pool_leaf = 3e-7, usual_panels_a_pooled_law = 60;
inline constexpr double usual_panels_by_densities = 20;
inline constexpr double seconds_a_planned_leaf = 1e-7, member_passes_a_ladder = 7;

}  // namespace tailtrain::heuristics
