/// The tuned constants of exact convolution and of closed forms.
#pragma once

#include <array>
#include <cfloat>
#include <cstddef>
#include <cstdint>
#include <tailtrain/types.hpp>

namespace tailtrain::heuristics {

/// No inversion beats a formula that is good to near rounding, or whose value underflows.
inline constexpr Accuracy best_inversion{1e-12, 1e-300};

/// In units of epsilon: how far a weight's rounding may move an atom from a point.
inline constexpr double weighted_atom_slack = 8;

// How far a solve goes
/// A first solve keeps masses down to 2^-100, which serves tails to about 1e-15 on a third of the support.
inline constexpr int shallow_depth = 100;
/// Masses are kept down to 2^-depth. This is so far under the least double that dropped atoms never show.
inline constexpr int full_depth = 1100;
/// Past this a solve is refused as a hang.
inline constexpr double most_seconds_to_convolve = 600;
/// Unless this engine was asked for, a dearer second solve is left to one that tilts.
inline constexpr double most_seconds_to_deepen = 2;
/// No machine holds this many atoms or bytes, so counting stops.
inline constexpr double hopeless_atoms = 1e13;
/// Bernstein's bound serves for Bennett's under this exponent; above it, a few Newton steps give a tight window.
inline constexpr long double bernstein_suffices = 0.1L;
inline constexpr int bennett_newton_steps = 2;

// What counts as equal
/// Sums that are equal on paper differ by a few ulps.
inline constexpr double atom_merging_share = 4 * DBL_EPSILON;
/// A law is even if its formulas give the same two tails at each of these distances from 0.
inline constexpr std::array mirrored_spreads{0.0, 1e-12, 0.3, 1.0, 2.5, 40.0};
/// A computed tail this near a level is equal to it on paper, as at the median of a symmetric law.
inline constexpr double level_coincidence = 1e-13;
/// Not so if it gets there by an atom lighter than this share of the level. It then creeps up to the level, as below a
/// large loan whose PD is that level, and may reach it anywhere before that loan.
inline constexpr double lightest_tied_atom = 1e-9;
/// An amount is a product of a few decimals, each rounded once.
inline constexpr double amount_rounding = 3 * DBL_EPSILON;
/// Finer steps than this share of an amount fit it by chance.
inline constexpr double most_steps_in_an_amount = 1e7;
/// Positions up to here add without rounding, and a step is still far longer than their own rounding.
inline constexpr double farthest_lattice_position = 0x1p46;

// Costs
/// CPU seconds, measured on a 2 GHz Xeon with AVX2.
inline constexpr double seconds_a_vector_product = 0.2e-9, seconds_a_scalar_product = 1e-9;
inline constexpr double seconds_an_array_entry = 1e-9, seconds_a_recursion_entry = 12e-9;
inline constexpr double seconds_a_merged_atom = 12e-9, seconds_a_count_atom = 25e-9;
inline constexpr double seconds_a_trial = 60e-9, seconds_a_part = 400e-9;
/// Listing an atom of the result and summing its tails; an atom of the shorter half, over a few quantiles.
inline constexpr double seconds_a_table_atom = 40e-9, seconds_an_atom_in_all_sweeps = 1600e-9;
/// What the choice of engine allows for reading a row, and the choice to merge for an atom of one sweep.
inline constexpr double seconds_to_read_a_row = 60e-9, seconds_a_swept_atom = 25e-9;
/// Writing an array's entry in products; listing an atom in entries; the lead that squaring has over single draws.
inline constexpr int products_an_entry = 4, entries_a_listed_atom = 10, squaring_advantage = 2;
/// An atom with its four running sums, or with the lists that it was merged from.
inline constexpr double bytes_an_atom = 56;

/// A plugin that declares no more bias than this speaks of the rounding of its CF, and not of its masses.
inline constexpr double rounded_bias = 16 * std::numeric_limits<double>::epsilon();

// Planning, which must cost little beside the solve
/// Rows are priced at growing intervals as they are read, so that a hopeless sum is dropped early.
inline constexpr std::size_t atoms_before_first_estimate = 256, estimate_interval_growth = 3;
/// Common steps are sought among a few random parts. The array's length is redone as the parts grow by a sixteenth.
inline constexpr std::size_t most_step_trials = 12, step_trials_a_part = 4, length_update_divisor = 16;

// Units of work
/// About a tenth of a millisecond, which repays a task.
inline constexpr std::int64_t products_in_a_task = 1 << 19;
/// Up to this many single trials are cheaper one by one, in place, than by halving; and so many repay a task.
inline constexpr std::size_t trials_in_a_leaf = 24, trials_in_a_task = 4096;
/// A sweep of fewer atoms is over before anyone could want it stopped.
inline constexpr std::size_t atoms_worth_a_poll = 256;
/// The recursion polls this seldom. A search widens this fast from its guess. Bisections keep secants from stalling.
inline constexpr int runs_between_polls = 64, atom_search_growth = 4, steps_between_bisections = 5;
/// A law whose atoms hold more than this has few events.
inline constexpr double few_events_atom_mass = 1e-3;

}  // namespace tailtrain::heuristics
