/// The tuned constants by which the facts of a sum are found.
#pragma once

#include <array>
#include <cstddef>

namespace tailtrain::heuristics {

// Totals over rows
/// The fourth power of a sum's scale must fit in a double.
inline constexpr long double largest_sum_scale = 1e76L;
/// Long doubles are slow, so a long batch adds this many rows at a time in doubles, where none can leave their range.
inline constexpr std::size_t rows_in_doubles = 8, long_batch = 256;
/// No product of a count, four weights within a factor of the first of 1, and a moment within the second leaves it.
inline constexpr double tame_weight = 1e18, tame_moment = 1e100;
/// The facts of this many rows stay in the first cache.
inline constexpr std::size_t facts_at_once = 64;
/// One argument of the series that stands for a batch's small rows.
inline constexpr double seconds_a_series = 1e-7;
/// In a sum of both signs, terms of up to this many sd may cancel in a value.
inline constexpr double cancelling_deviations = 10;
/// Where events are rare, the sd is far below the step that one of them takes.
inline constexpr double least_spread_in_steps = 0.25;

// The bulk and the moments, from the CF
/// Above this excess kurtosis the sd tells of the tail, not of the bulk.
inline constexpr double heavy_kurtosis = 100;
/// About twice this many of the rows of long batches show the bulk, if it lies within the second many spreads of 0.
/// Further out, the sample's error in the centre would matter.
inline constexpr double bulk_sample_rows = 128, most_sampled_centre = 8;
inline constexpr std::size_t least_sampled_rows = 1024;
/// Times the largest value that a plugin takes, this frequency still fits in a double.
inline constexpr double highest_row_frequency = 1e200;
/// The bulk ends where -log |CF| reaches this. A discrete law with rare events has little to lose.
inline constexpr double bulk_drop = 0.3, discrete_bulk_drop = 1e-3;
/// The search for it goes down in long steps, and up in shorter ones, which fix its precision.
inline constexpr double bulk_search_descent = 16, bulk_search_ascent = 4;
/// The phase is followed up to that frequency in steps short enough to count its turns.
inline constexpr double phase_start = 0x1p-48, phase_ratio = 16;
/// The points on that way; the octaves below the bulk that cumulants are read from; the nodes of one extrapolation.
inline constexpr std::size_t phase_points = 13, cumulant_octaves = 40, extrapolation_nodes = 5;
/// A power-law remainder shrinks slowly, so a change counts several times over. Extrapolating magnifies noise too.
inline constexpr double extrapolation_change_margin = 8, extrapolation_noise_margin = 4;
/// The index of a tail shows only where |CF| stands this many times its noise below 1, and this many octaves below
/// the bulk's frequency.
inline constexpr double clear_of_noise = 1e6;
inline constexpr std::size_t octaves_to_judge = 2;
/// A mean needs a tail index above 1 and a variance one of 2, and the index is measured only roughly.
inline constexpr double least_index_with_mean = 1.02, least_index_with_variance = 1.98;

// Steps and the lattice
/// An amount is often the product of a few rounded numbers, such as EAD x LGD.
inline constexpr float amount_slop = 3;
/// Among many light atoms, the pairs that hold no mode damp the CF too.
inline constexpr double least_mode_mass = 0.25;
/// Steps that claim no more than this many times what the CF shows are taken to have the right sizes.
inline constexpr double overstatement_allowed = 2;
/// In half turns of a step: where it damps most, and far out at no special phase.
inline constexpr std::array trial_half_turns{1.0, 4.77};
/// A trial at which the steps claim less than this share of their total intensity tells too little.
inline constexpr double least_trial_decay = 0.25;
/// Caps on the rounding of a difference of near atoms, and on a tilt and its result, so that products stay finite.
inline constexpr double most_slop_growth = 1e6, most_step_tilt = 300, most_step_intensity = 1e150;
/// On a finer lattice than this, any number is a whole multiple but for rounding.
inline constexpr double most_lattice_steps = 0x1p42;
/// A decimal step under this share of the largest amount may be chance. A rational one must beat it by the gain.
inline constexpr double chance_decimal_step = 1e-9, rational_step_gain = 1.5;
/// However much cancels, rounding moves a point by no more than this share of a step.
inline constexpr double widest_lattice_snap = 1.0 / 16;

// Revivals
/// 1 - cos t is at least the first times t^2 until it reaches 1/2. A half octave's middle and end, over its start.
inline constexpr double least_versine = 0.458, bin_middle = 1.2, bin_end = 1.5;
/// Half of this intensity out of phase leaves e^-40, below rounding. So only the largest steps that make it up
/// need be searched: a revival must have them in phase, whatever the smaller ones do.
inline constexpr double telling_intensity = 80;
/// Where the CF dies, only a revival of half the steps matters, and a small sample shows that.
inline constexpr std::size_t sample_of_dying_cf = 256, sample_of_lasting_cf = 2048;
inline constexpr float sample_slop = 16;
/// The scan's frequencies are the first number of radians apart for the typical step, at the second share by size.
inline constexpr double scan_radians = 0.25, typical_step_rank = 0.8;
/// Few steps revive anywhere, so their scan covers a whole lattice that takes up to the second number of frequencies.
inline constexpr std::size_t scan_size = 4096, longest_whole_scan = 1U << 16U;
/// A revival has this share of the steps in phase, or this many sd more than by chance, after half a turn at least.
inline constexpr double share_in_phase = 0.4, chance_deviations = 4, least_revival_radians = 3;
/// So many steps vote on the ratios of each to its next few, which are followed to this many turns.
inline constexpr std::size_t voters = 24, ratio_partners = 3;
inline constexpr double most_ratio_turns = 1e10, turns_in_phase = 0.06;
/// Round units of money are tried to this many digits. Past the scan, the next multiple need not be the highest.
inline constexpr int money_digits = 12, multiples_tried = 8, most_multiples = 256;
/// Frequencies this close are one, and one this far above the highest may be that but for rounding.
inline constexpr double same_frequency = 1e-13, nyquist_margin = 1 + 1e-9;
/// Until it is verified, a revival is taken to have this share more in phase.
inline constexpr double unverified_margin = 0.05;
/// Candidates checked against every step for one question, and more while the steps are few.
inline constexpr int most_verified = 24, newton_passes = 3;
inline constexpr std::size_t steps_verified_anyway = 1'000'000;
/// Steps up to the first times the typical keep their phase while a peak is sought, until it gains less than the
/// second. One that moves by more than the third share of its frequency has slid into another.
inline constexpr double largest_moving_step = 4, settled_exponent = 0.01, farthest_slide = 0.25;
/// A sum over the steps looks this often whether it has passed the telling intensity.
inline constexpr std::size_t steps_at_once = 256;
/// Where a tilt leaves every step this share of its intensity, what is found without it still bounds the revivals.
inline constexpr double least_kept_intensity = 0.5;
/// For a density, height decides, and this slight power of the frequency breaks ties.
inline constexpr double density_tie_power = 0.1;
/// An octave is a fair sample of a plateau once it tells this many steps apart, or half of all there are.
inline constexpr double steps_told_apart = 64;
/// A few hints this faint each add one shifted copy of the law, and no comb that could hide between two frequencies.
inline constexpr double faint_hint = 0.01;
inline constexpr std::size_t most_faint_hints = 4;

// Far mass
/// A window of more spreads than this leaves no bits of a 60-bit grid for the bulk.
inline constexpr std::size_t most_rings = 50;
/// The decay is read from the last few rings. They end at a term that is too near its noise, or too faint to matter.
inline constexpr std::size_t least_rings = 4;
inline constexpr double ring_noise_margin = 4, faintest_ring = 1e-24;
/// The masses beyond add up only at a ratio under 1, and their moments at one under 1/2.
inline constexpr double slowest_ring_decay = 0.97, slowest_decay_with_mean = 0.49;

}  // namespace tailtrain::heuristics
