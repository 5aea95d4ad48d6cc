/// The tuned constants of the inversion. Seconds are predictions for one core, and logs are natural.
#pragma once

#include <array>
#include <cstddef>
#include <limits>

namespace tailtrain::heuristics {

// Points and answers
/// The log of less than the least double, and the answers and log errors that count as having fallen there.
inline constexpr double log_underflow = -750, underflowing_value = 1e-307, underflowing_log_error = -700;
/// Beyond this, rounding in the CGF spoils the phase, and Chernoff's bound has all the digits of the log there are.
inline constexpr double deepest_log = -1e11;
/// A narrower law has frequencies that overflow; a frequency times a law's size must leave a plugin some room.
inline constexpr double least_spread = 1e-200, largest_phase = 1e304;
/// A lattice is of use while halfway points, this many spreads out, are far from rounding.
inline constexpr double lattice_reach = 100, most_lattice_points = 0x1p44;
/// Keeps the atom next to an edge outside the gap, whatever the rounding.
inline constexpr double trusted_gap_share = 1 - 1e-9;
/// The relative accuracy of the tail whose error bounds an atom off any lattice, and the loosest of one behind a log.
inline constexpr double atom_bound_accuracy = 1e-6, loosest_logged_accuracy = 0.01;
/// The density at an edge is taken this far within, as a share of the point or of the spread. If it is higher by the
/// last factor than at the third times that distance, it may be infinite.
inline constexpr double edge_nudge = 1e-13, edge_nudge_in_spreads = 1e-100, second_nudge = 1e3, soaring_ratio = 1.001;

// The choice of contour
/// What rounding leaves of an amplitude of 1: 5e-17 at best, 2e-14 in a short sum and 1e-12 in a long one.
inline constexpr double log_rounding = -37.5345, log_short_sum_noise = -31.543, log_long_sum_noise = -27.631;
/// Damping shortens the window and raises the amplitude; past e^7 the window gains little. The last is for a wide one.
inline constexpr double least_log_gain = 0.7, most_log_gain = 7, wide_log_gain = 2;
/// A tail is guessed this far below its bound, and no less error is asked than this far above rounding.
inline constexpr double log_below_bound = 3, log_above_rounding = 3;
/// An answer lost in its error is next looked for this far down, and a bound this far within the error settles it.
inline constexpr double log_descent = 7, log_settling_margin = 7;
/// A contour serves a point if its amplitude is within the first of the least, and aliasing stays the second within
/// the error. A new one leaves the third, for the nearby points to come.
inline constexpr double log_amplitude_slack = 2, log_alias_margin = 1, log_design_margin = 4;
/// A search for a quantile comes to need the first share of the tolerance. The second serves small tails too, and
/// costs a smooth spectrum next to nothing.
inline constexpr double search_share = 1.0 / 16, ample_share = 1e-5;
/// What a density may be over its bound: if smooth, if steps make it spiky, and when it is only to be bounded.
inline constexpr double log_smooth_peak = 3, log_spiky_peak = 16, log_any_peak = 20;
/// Bounds are followed this far below the least answer wanted.
inline constexpr double log_below_floor = 60;
/// A tail is its least bound over a factor such as theta sd sqrt(2 pi), which a double holds. The bounds stop at most
/// the second share short of a pole.
inline constexpr double log_prefactor = 1e3, edge_rounding = 1e-12;
/// On a lattice that factor is no more than this, beside the tilt over the longest step.
inline constexpr double log_lattice_prefactor = 100;
/// A window this many times the shortest is worth leaving.
inline constexpr double overlong_window = 4;
/// More modes are worth having while truncation is this share of the error.
inline constexpr double telling_truncation = 0.25;
/// The inversions kept, the new ones tried for a query, and the share of memory for those above the last size.
inline constexpr std::size_t most_inversions = 24, most_new_inversions = 8;
inline constexpr double kept_memory_share = 0.125, small_inversion_bytes = 0x1p20;
/// An inversion that holds more than this drops its other orders to make room.
inline constexpr double large_inversion_bytes = 0x1p24;

// Windows
/// Keeps a copy shifted by one period clear of the support's edge, which a filter blurs.
inline constexpr double edge_margin = 1.0625;
/// Room in the log for the copies beyond the first; and how a period that still falls short grows, and how often.
inline constexpr double log_later_copies = 1.5, period_growth = 1.15;
inline constexpr int most_period_growths = 30;
/// A wide window on a heavy side reaches `times` as far as x, or as `spreads`. Without an sd the tail is far heavier.
struct WideReach {
  double times, spreads;
};
inline constexpr WideReach reach_with_sd{2, 4}, reach_without_sd{32, 32};
/// An sd above the spread still bounds the quantiles, so no window needs more than this many of it.
inline constexpr WideReach reach_past_sd{8, 4};
/// exp(-u) is below rounding beyond the first, and no length has a log beyond the second.
inline constexpr double log_negligible = 40, log_of_any_length = 800;
/// Up to here a lattice's period is a power of 2, which suits trains and the FFT; on a longer one it would waste modes.
inline constexpr double most_dyadic_points = 0x1p16;
/// Once theta (x - centre) passes this, x and not the centre is typical under the tilt.
inline constexpr double telling_tilt = 4;

// Bands
inline constexpr int least_band_bits = 4;
/// A vector's band is cut to a multiple of this share of the next power of 2.
inline constexpr double band_granule = 0.125;
/// Every builder samples the modes up to the first. No revival is narrow within the second.
inline constexpr double main_lobe = 16, modes_without_suspects = 64;
/// Frequencies this many octaves past the band resolve less than the last place of a double.
inline constexpr int octaves_past_band = 56;
/// A density's octaves must be seen to fall by the first, down to the second share of the error.
inline constexpr double falling_octave = 0.9, fallen_share = 1e-3;
/// A bound above this does not fall below rounding within two octaves.
inline constexpr double high_bound = 0.5;
inline constexpr double highest_frequency = 1e300;
/// In units of 1 / sd of the steps: this far from its top, a revival has fallen by e^-18.
inline constexpr double revival_flank = 6;
/// A peak matters from this share of the error on.
inline constexpr double peak_share = 1.0 / 16;
/// Above the first, the typical height of a plateau is near that of its peaks. A fall by the second is no plateau.
inline constexpr double visible_plateau = 0.1, plateau_fall = 1e-3;
/// The grain of a plateau is bounded at this many sd. Off a lattice, a density's reaches the second times the band.
inline constexpr double grain_deviations = 4, grain_reach = 4096;
/// It follows the density as this many modes over the steps' sd resolve it, and no fewer than the second.
inline constexpr double grain_resolution = 16, least_grain_modes = 4;
/// Where log |CF| has the variance v, the grain is from `first` to first * exp(second * v) times the error seen. On
/// whole lattices of 25 to 1,000 unrelated amounts it was up to 1.4 times that error at v <= 0.15, and 18 at v = 0.7.
inline constexpr double even_plateau_safety = 2.5, uneven_plateau_growth = 4;
/// What is too fine to see weighs this much more in a density.
inline constexpr double unseen_density_weight = 64;
/// A CF that has repeated this often within the band has shown all that it can do.
inline constexpr double repeats_seen = 16;
/// The first revival of n like claims lies about sqrt(n) times as far out as the end of the main lobe.
inline constexpr int octaves_scanned_ahead = 12;
/// A train is checked at this many multiples of a peak, since each is a narrower revival than the one before.
inline constexpr int most_peak_multiples = 64;
inline constexpr double first_scanned_mode = 4, samples_an_octave = 3;
inline constexpr std::size_t most_peaks = 4;
/// A CF that swings between zeros seldom rises by a factor of 4 over a whole octave of its values.
inline constexpr double log_notable_rise = 1.3862943611198906;
/// They place a peak to 1e-4 of its frequency, which gives its height for a million claims.
inline constexpr int golden_sections = 18;

// Filtered spectra
/// The first cut-off has this many bits, and at least the second number of modes over the law's width.
inline constexpr int first_level = 7;
inline constexpr double modes_over_width = 32;
/// An atom at x leaves an error 2.3 times what the last octave of modes added there.
inline constexpr double octave_safety = 4;
/// In units of 1 / cut-off: the last octave is looked at on either side too, lest it pass through 0 at x.
inline constexpr std::array octave_offsets{0.0, -13.0, 11.0, -24.0, 26.0};
/// Octaves are taken to fall by this ratio at least. One below the second share of the noise is lost in it.
inline constexpr double slowest_octave_fall = 0.95, lost_in_noise = 0.125;
/// A lattice of up to this many modes is taken whole, once the cut-off is within the second factor of it.
inline constexpr double most_leapt_modes = 0x1p21, longest_leap = 32;
/// It costs no more than the levels up to a cut-off this many times lower.
inline constexpr double whole_lattice_advantage = 8;
/// From this cut-off on, an error that an octave lessens by less than a factor of 4 is taken to go on so.
inline constexpr int least_bits_to_project = 10;
inline constexpr double log_slow_fall = 1.3862943611198906;
/// One that it does not even halve is taken to need this many octaves for each halving.
inline constexpr double slow_fall_stretch = 1.5;
/// No memory holds a vector this long.
inline constexpr double most_priced_modes = 0x1p36;
/// Above this size, only the last three levels are kept.
inline constexpr double most_modes_kept = 0x1p16;
/// Of the error allowed, the share for each of the band, the builder and the rounding.
inline constexpr double budget_share = 0.125;
/// No density is taken to be spikier than this many modes can show.
inline constexpr double most_peak_modes = 0x1p22;

// Rules for contributions
/// Each refinement lowers the aliasing by this log.
inline constexpr double log_refinement = 3;
/// Applying a rule takes seven values of each row's CGF at each mode. A short one is always worth that.
inline constexpr double values_a_rule_mode = 7, short_rule = 0x1p14, most_rule_modes = 0x1p22, most_rule_seconds = 4;

// Costs
/// Work so small that it needs no second thought, and what the first short spectra may take whatever is left.
inline constexpr double trifling_seconds = 5e-3, first_answer_seconds = 0.2;
/// What a query and a contour cost beside the transform's values, and what the Chernoff bounds add to them.
inline constexpr double seconds_a_query = 3e-6, seconds_a_contour = 5e-5;
inline constexpr double seconds_a_bound = 1e-8, seconds_a_pair_of_bounds = 2e-9;
/// A train this short costs what a vector does, and a vector of the second length is always cheap.
inline constexpr double tied_modes = 128, short_vector = 512;
/// What the smooth builder takes for each bit of a smooth CF, and its own work on a sample and a bit.
inline constexpr double samples_a_bit = 30, seconds_a_sample = 5e-7, seconds_a_bit = 4e-5;
/// Cross interpolation holds each sample against a train of high rank.
inline constexpr double seconds_a_cross_sample = 1e-5;
/// What a rounding takes for each bit, over the cube of the rank; and a sum of a train's modes, for each of its bytes.
inline constexpr double seconds_a_cubed_rank = 4e-9, seconds_a_summed_byte = 1e-10;
/// The sums that an answer and its error take, from a proved band and from two filtered ones.
inline constexpr double sums_a_proved_answer = 2, sums_a_filtered_answer = 24;
/// This many answers from a train that is not rounded lose about the time that rounding it takes.
inline constexpr std::size_t answers_worth_rounding = 128;
/// For one mode of a vector: the exponential, kernel, filter and FFT; and its expansion from a train.
inline constexpr double seconds_a_dense_mode = 2.5e-7, seconds_an_expanded_mode = 8e-8;
/// The most that a vector holds for one mode, and what each further leaf that is alive adds.
inline constexpr double bytes_a_mode = 96, bytes_a_leaf_mode = 24, leaves_alive = 4;
/// Where the CF revives, a vector may cost this many trains a revival, up to this many seconds, and still be chosen.
inline constexpr double revival_penalty = 100, most_seconds_to_be_sure = 0.25;
/// A probe gives up at this many times the samples predicted. Failing, it rules out bands the second times shorter.
inline constexpr double probe_overrun = 4, probe_caution = 16;
/// The samples allowed to a builder: in a full try, by crosses, in a probe of a named engine, and in its full try.
inline constexpr double full_samples = 1e5, cross_samples = 3e5, named_probe_samples = 2e4, named_samples = 2e6;
/// A bounded law's CF swings without end, so where a sample costs this much, a probe takes only a short band.
inline constexpr double dear_sample_seconds = 1e-4;
/// A probe takes a leaf for each row up to the first. Every index is taken up to the second, a rank of 128.
inline constexpr int most_probed_leaf_bits = 10, most_exhaustive_bits = 15;

// Vectors
/// Up to this many modes are summed one by one, in runs so short that rounding does not build up in the phase.
inline constexpr std::size_t direct_modes = 512, horner_run = 8;
inline constexpr std::size_t modes_a_task = 4096;
/// The first modes weigh most, so they are a run of their own, which no FFT's noise reaches.
inline constexpr std::size_t first_run = 64;
/// The lattice kernel shares its sines over runs of this length, unless theta step passes the second and they overflow.
inline constexpr std::size_t kernel_run = 64;
inline constexpr double steepest_shared_kernel = 100;
/// A leaf of a vector is interpolated down to this size, which takes the second times the usual samples. It must save
/// the third factor, and the budget must be at least the last, since interpolation leaves more noise.
inline constexpr double faint_value = 1e-20, relative_sampling = 3, interpolation_gain = 2;
inline constexpr double least_interpolated_budget = 1e3 * std::numeric_limits<double>::epsilon();

// Trains
inline constexpr std::size_t spot_checks = 12;
/// The slack is that of the point itself, while a builder works to that of its neighbours.
inline constexpr double spot_check_margin = 4;
/// A product is held against the transform at this share of each power of 2, which is no boundary of a panel.
inline constexpr double checked_share_of_octave = 0.7;
/// A product of parts stands if its error is within this many budgets. So does one that was made for that much.
inline constexpr double product_overrun = 4;
/// The least relative slack that a builder meets, and its limits on rank and samples for a kernel or a filter.
inline constexpr double formula_slack = 32 * std::numeric_limits<double>::epsilon();
inline constexpr std::size_t formula_limit = 1U << 16U;
/// Past this many times the bulk's frequency, or the second number of modes, a smooth CF has the phase of its centre.
inline constexpr double bulk_frequencies = 30, least_bulk_modes = 3;
/// A group delay is read from pairs of modes this ratio apart, while the CF stands the second factor above its bias
/// and rounding moves the phase by less than the third.
inline constexpr double delay_pair_ratio = 1.125, clear_of_bias = 100, trusted_phase = 0.01;
/// This far into the first mode, the phase is that of the mean to within 16 periods.
inline constexpr double mean_probe = 1.0 / 16;

// Far heavy tails
/// This many spreads out, few digits are left to an inversion of the whole.
inline constexpr double far_out = 1e8;
/// The trapezoid rule in t, where omega |x - centre| = stretch * log(1 + exp(t)): geometric towards the singular
/// point at 0, and even where the phase turns. Twice this step still has an error below rounding.
inline constexpr long double far_step = 0.1L, far_stretch = 8, far_bend = 6;
/// In radians over the distance. What lies 140 / cut-off away does not leak through a flat-top filter, and the
/// comparison takes half the cut-off.
inline constexpr double first_far_cutoff = 320, last_far_cutoff = 128 * first_far_cutoff;
inline constexpr double most_far_seconds = 0.5, least_far_values = 1000;
/// Beside the CF, each takes a phase in extended precision.
inline constexpr double seconds_a_far_node = 7e-7;
/// Towards 0, nodes come in runs, until they reach the least frequency or leave this share of the noise.
inline constexpr int far_nodes_a_run = 100, most_runs_towards_zero = 60;
inline constexpr long double least_far_frequency = 1e-300L;
inline constexpr double far_remainder_share = 1.0 / 64;
/// Where a CGF keeps its digits near 0, its bias is no more than this many times its share of the CGF's size.
inline constexpr double fading_bias_margin = 16;
/// The rate at which the terms fall is read off this many nodes.
inline constexpr int nodes_for_a_slope = 20;
/// In units of its noise: above the first a term is surely a term, and below the second it may be none.
inline constexpr double clear_of_far_noise = 1e3, lost_in_far_noise = 4;
/// A rule starts at this t, and lower by the second at each refinement: a tail of index a leaves exp((a - 1) t).
inline constexpr long double first_rule_node = -40, rule_node_descent = 20;

}  // namespace tailtrain::heuristics
