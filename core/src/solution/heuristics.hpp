/// The tuned constants of the options' limits and of the result's check on itself.
#pragma once

#include <cfloat>
#include <cstddef>

namespace tailtrain::heuristics {

/// One core of this rank takes 512 MB.
inline constexpr std::size_t highest_rank_cap = 4096;
/// No double is surer than this, and the engines take logarithms and reciprocals of the tolerance.
inline constexpr double finest_tolerance = 1e-16;

/// A point within rounding of an atom counts as that atom, and a level within rounding of a jump as tied with it. These
/// shares are well above both, and above the rounding of the checks themselves.
inline constexpr double place_rounding = 1e-12, level_rounding = 4e-9, check_rounding = 16 * DBL_EPSILON;
/// Below this, doubles have lost their digits.
inline constexpr double ledger_underflow = 1e-300;
/// Adding up a million shares rounds them by no more than this share of their sizes.
inline constexpr double share_sum_rounding = 1e-12;
/// Shares that cancel are still held against an ES with this relative error.
inline constexpr double coarsest_share_total = 0.01;
/// A finer accuracy gives the second solve other windows and bands, even on the same engine.
inline constexpr double second_opinion_gain = 16;
/// Checking an answer costs more than interpolating one, so of a long batch this many are checked, and the rest only
/// if one of them fails.
inline constexpr std::size_t checked_in_a_batch = 64;
/// A ledger of this many answers starts afresh, which bounds its memory.
inline constexpr std::size_t most_answers_kept = 1U << 16U;
/// An integral takes no more steps than this, so that a check costs little however many answers there are.
inline constexpr int most_integral_steps = 64;

/// The program with its libraries and FFT plans, and a row as it is read, bound and profiled.
inline constexpr double process_bytes = 0x1p20 * 18, bytes_a_held_row = 100;

// A treaty on the total
/// An amount within this share of a plateau's level, which is a sum of a few terms, is that level.
inline constexpr double plateau_rounding = 8 * DBL_EPSILON;
/// The share of the error allowed for each of a few terms, and for each panel of an integral.
inline constexpr double kink_share = 0.25, integral_share = 1.0 / 16;
/// That for the moments behind skewness and kurtosis, most of which cancels in a law that is nearly normal.
inline constexpr double shape_share = 1.0 / 256;
/// Where terms cancel, they are asked for more digits this many times.
inline constexpr int cancelling_rounds = 3;
/// The score times the slope of the log tail, for a normal tail at the end of the doubles.
inline constexpr double steepest_log_tail = 1500;
/// Every run prints the sd, so each moment past the mean may take only this share of the allowance.
inline constexpr double moment_work_share = 0.1;
/// A search for the atoms of a law that is part continuous gives up after this many.
inline constexpr int most_walked_atoms = 256;
/// The degree of a panel's polynomial; half of it is tried first. Kinks may cancel in one coefficient, but hardly in
/// the last three.
inline constexpr int outward_degree = 16, doubted_coefficients = 3;
inline constexpr double doubted_coefficient_safety = 2;
/// Each first panel is this many times as long as its distance from the middle, plus the spread.
inline constexpr double outward_stride = 3, uneven_panel_cut = 0.4414;
inline constexpr int most_outward_strides = 40;
inline constexpr std::size_t most_outward_panels = 400;
/// The rest of an open integral is this many times its integrand over a doubling: right for a power of -1 - 1/16.
inline constexpr double open_end_safety = 16;
/// The relative error of a height that only bounds the rest.
inline constexpr double rough_height = 0.1;
/// A rule's error under this multiple of its values' may be theirs. The rounding is a share of the terms' sizes.
inline constexpr double noisy_gap = 2, outward_rounding = 8 * DBL_EPSILON;

// The work allowed
/// What a later call may have of the allowance, less all that was spent on answers that missed; and the least that any
/// point of a measure has.
inline constexpr double later_call_share = 0.5, point_share = 1.0 / 32;
/// Beside that, each point may take this many values of the CGF of the rows, at no more nanoseconds than the second.
inline constexpr double values_a_point = 1000, dearest_row = 1000;
/// Rows of claims with a density are pooled once, and need less.
inline constexpr double values_a_point_of_claims = 200;

// What-ifs
/// A smaller model is solved anew as soon, and on its very atoms. More events than the second make too many shifts.
inline constexpr double least_rows_to_shift = 1000, most_changed_events = 8;
/// Each edited row is bound alone, and cuts a batch in two. Past this many, the model is bound anew.
inline constexpr std::size_t most_spliced_rows = 64;
/// A curve of more points costs less from a spectrum of its own.
inline constexpr std::size_t most_shifted_points = 32;
/// The rest of the work is kept for solving anew, which never takes much less than the second.
inline constexpr double anchor_work_share = 0.5, least_shift_seconds = 2e-3;

}  // namespace tailtrain::heuristics
