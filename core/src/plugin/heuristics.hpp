/// The tuned constants of the host: how it suggests names, and how it tries what a plugin claims.
#pragma once

#include <array>
#include <cstddef>
#include <tailtrain/types.hpp>

namespace tailtrain::heuristics {

/// A nested law's tail below this adds little to the moments of the law around it.
inline constexpr double remote_tail = 1e-6;
/// An error up to this is the rounding of a formula, which the moments allow for.
inline constexpr double formula_error = 1e-13;
/// No name is this long, so the rest of a text adds nothing to a message or to a comparison.
inline constexpr std::size_t longest_name = 64;
/// Few names are offered. Shorter parts occur in too many names to tell anything, and more typos make another word.
inline constexpr std::size_t most_names_offered = 3, shortest_name_part = 3, letters_a_typo = 3;
/// Over this share of its band at each end, a flat-top filter is within the slack of 1 and of 0.
inline constexpr double flat_end = 0.02, flat_end_slack = 1e-14;

// Which rows are screened, and at what scale
/// A mistake in a plugin shows at nearly any parameters, and a million rows cannot each be tried.
inline constexpr std::size_t rows_tried_a_table = 3, rows_tried_a_plugin = 12;
/// The main lobe ends where |CF| has fallen by this share of the mass off the atoms.
inline constexpr double lobe_drop = 0.02;
/// The search takes steps of this factor, and so many of them to each side.
inline constexpr double lobe_search_ratio = 8;
inline constexpr int lobe_search_steps = 64;

// Claims against the CF
/// A test allows this many times the noise, and this share of what it compares: far above rounding, and far below a
/// mistake in a formula.
inline constexpr double claim_noise_margin = 16, claim_slack = 1e-8;
/// The slopes of an analytic function along both axes agree to this share, over a step of `analytic_step` theta.
inline constexpr double slope_agreement = 0.02, analytic_step = 1.0 / 64;
/// In units of 1 / width.
inline constexpr std::array moment_frequencies{0.3, 0.02, 1e-3, 1e-5, 1e-7};
inline constexpr std::array envelope_frequencies{0.77, 5.3, 37.0};
inline constexpr std::array list_frequencies{0.37, 7.1};
inline constexpr std::array strip_tilts{0.25, 2.0, 16.0, 128.0, 1024.0};
/// A finite edge of a strip is tried this far along.
inline constexpr double near_strip_edge = 0.9;
/// A longer list costs more to try than the CF to sample.
inline constexpr std::size_t longest_list_tried = 10'000;
/// An envelope is tried again at this multiple, off any zero of the CF. Closed forms are tried in the bulk, in widths.
inline constexpr double beyond_envelope = 1.43, closed_form_offset = 0.3;

// The noise of the CF
/// In units of 1 / width, and at no round number, where products might be exact.
inline constexpr std::array noise_frequencies{5.3, 0.77, 0.061, 3.9e-3, 2.3e-4};
/// Close values lie at these multiples of a spacing. At even steps, rounding errors may line up and cancel.
inline constexpr std::array close_offsets{0.0, 23.0, 71.0, 149.0, 193.0, 283.0, 359.0, 457.0};
/// As a share of the frequency. It must move a single-precision CF, and cos(omega x) at the lowest frequency.
inline constexpr double usual_spacing = 1.3e-8, least_spacing = 5e-15;
/// The farthest part of the law turns by this angle at most, so that its fourth difference is below rounding.
inline constexpr double largest_noise_turn = 1e-6;
/// A few differences give the noise's sd roughly. The bound is this many of them, and a declared one is believed
/// unless it is passed by `noise_doubt_factor`.
inline constexpr double noise_deviations = 4, noise_doubt_factor = 16;
/// What passes for the fall of a fourth difference over a halving of the spacing.
inline constexpr double least_smooth_fall = 11, most_smooth_fall = 23;
/// More noise than this, times the last offset, loses count of the phase's turns. A law far narrower than its distance
/// from 0 declares as much.
inline constexpr double most_measurable_noise = 1e-4;
/// Dividing by omega alone raises the noise by 4,000 over the frequencies tried.
inline constexpr double cancelling_growth = 64;
/// The logarithm of a CF near 1 is off by this much however good the formula is. It needs no declaring.
inline constexpr double plain_cf_rounding = 1e-14;

// The series that stands in for a CF that cancels
/// The longest series reaches this far over the width, and each later one half as far, until two in a row gain nothing.
inline constexpr double longest_series_reach = 16;
inline constexpr int most_series_reaches = 24;
inline constexpr std::array<std::size_t, 2> series_sizes{10, 20};
/// Until its error is below this, a series may gain by chance and not by its reach.
inline constexpr double converging_series_error = 1e-4;
/// Where a CF is not seen to cancel, a series may raise its bias this much. One with a heavy tail has no series.
inline constexpr double most_series_bias_growth = 100;
/// Where a series ends on the real axis, it and the law may differ by this many times their errors.
inline constexpr double series_seam_margin = 64;
/// As shares of the frequency. Each step counts the turns of the phase over the next, which has more digits.
inline constexpr std::array phase_slope_steps{1e-9, 1e-6, 1e-3};

}  // namespace tailtrain::heuristics
