/// The tuned constants of the grid and of the lists of atoms. Seconds are predictions for one core.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace tailtrain::heuristics {

// Taking a sum apart
/// An amount is a product and a sum of a few decimals, and a mass the answer of a formula.
inline constexpr double amount_slack = 8, mass_rounding = 32 * std::numeric_limits<double>::epsilon();
/// An error in a mass counts as a share of it up to the first share; or up to the second, if it is above the third.
inline constexpr double most_mass_bias = 1e-10, most_notable_bias = 1e-5, least_notable_doubt = 1e-12;
/// A median need only part the two tails roughly. No width is less than the last share of its place or of the sd.
inline constexpr int most_bulk_bisections = 200;
inline constexpr double bulk_level_slack = 0.1, least_bulk_share = 1e-12;
/// A tail costs about what a value of the CF does, within these.
inline constexpr double least_seconds_a_tail = 1e-6, most_seconds_a_tail = 5e-6, seconds_a_given_tail = 2e-7;
/// From this many copies on, a row counts only its draws that are not 0, if they are no rarer than the second.
inline constexpr double least_thinned_copies = 64, least_thinned_chance = 1e-100;
/// A truncation that keeps less of a law is a density of its own, since the law's bulk then says little of it.
inline constexpr double least_followed_chance = 0.25;
/// A law forgets its tails when it knows this many.
inline constexpr std::size_t most_known_tails = 1U << 15U;

// Rounding the draws
/// Below the first, a formula's own error would count as an absolute one. A looser fit than the second saves little.
inline constexpr double finest_piece_accuracy = 1e-13, loosest_piece_accuracy = 1e-7;
/// A tail seldom falls by a factor of e over less than this share of its point.
inline constexpr double usual_hazard = 64;
/// Draws that are allowed for beside the expected ones, and more than any grid can round.
inline constexpr double spare_draws = 32, most_rounded_draws = 1e7;
/// Times the fourth difference. A mass that is split evenly between two nodes then counts whole.
inline constexpr double sharpness = 0.75;
/// A unit is of use from this many steps on. A lattice is taken if its step is within the second factor of that wanted.
inline constexpr double least_unit_steps = 8, lattice_leap = 2, least_lattice_nodes = 64;

// Bounds
/// The nodes of the coarse copy, and the tilts tried, as twice the log2 of theta times the draws' range. A double holds
/// the exponential of the last.
inline constexpr double sketch_nodes = 256;
inline constexpr int least_tilt_index = -8, most_tilt_index = 18;
/// The log of the most that a tilt may change across a window.
inline constexpr double steepest_window = 300;
/// The tilts that bound the number of draws: of that number, and against the sum, over the draws' range.
inline constexpr std::array draw_tilts{0.05, 0.2, 0.5, 1.0, 1.5, 2.2, 3.0, 5.0};
inline constexpr std::array draw_dampings{0.0, 4.0, 8.0, 16.0, 32.0, 64.0};
/// A count with a heavy tail takes no more tilt than the damping makes room for, which for small draws is little.
inline constexpr std::array draw_tilt_scales{1.0, 1e-2, 1e-4};
/// The cuts move out by the first factor a round. A cut draw weighs so that it adds the second to the log of a bound.
inline constexpr double cut_growth = 1.6, cut_weight = 0.2;
inline constexpr int most_cut_rounds = 24, cut_tilts = 8;
/// These keep a product of events' moments within the range of a double.
inline constexpr double most_multiplied_log = 100, most_product_log = 700, most_running_product = 1e100;
/// In units of epsilon: the rounding in a tail from an FFT of masses that add up to 1, and what each draw adds.
inline constexpr double fft_rounding = 16, fft_rounding_a_draw = 2;

// Reading a grid
/// In units of the rounding's sd: the shifts that a bracket tries, and the reach of the masses that it counts.
inline constexpr std::array bracket_shifts{2.2, 3.0, 4.0, 5.0, 6.5, 8.0};
inline constexpr double bump_deviations = 11;
/// An atom at x leaves up to 6 times the range of the last change around it.
inline constexpr double change_safety = 2, swing_safety = 6;
/// Where that range is looked for: in steps, and in widths of the blur, which is a step for this many draws.
inline constexpr std::array near_offsets{0.5, 1.5};
inline constexpr std::array blurred_offsets{1.0, 2.5, 4.0};
inline constexpr double draws_a_squared_step = 16;
/// In steps: how near a kink a stencil leans, and the nodes that a comb must fill. A stencil needs the last, of the
/// coarsest grid, beside the window.
inline constexpr double kink_reach = 4;
inline constexpr std::array comb_offsets{-2.0, -1.0, 0.0, 1.0, 2.0};
inline constexpr double stencil_margin = 5;
/// A bulk within this many of its widths of a law's lower end lies at that end. An upper end is resolved if the second
/// difference of its last cells is within the second share. A comb is looked for this far below a kink.
inline constexpr double foot_widths = 2, most_end_bend = 0.01, comb_clearance = 2;
/// What a grid cannot see may be this much narrower than its step.
inline constexpr double unseen_peak = 64;

// The rule over the factor
/// The first step, for scores that move no faster than the factor, and how it shrinks.
inline constexpr double first_rule_step = 0.75, most_rule_shrink = 0.6, least_rule_shrink = 0.9;
inline constexpr int most_rule_rounds = 16;
/// The rule is checked on a grid of this many nodes, or more for many rows, at these steps from the point.
inline constexpr double rule_check_nodes = 256, rule_check_nodes_a_row = 2;
inline constexpr std::array rule_check_offsets{0.0, -2.0, 2.0, -5.0, 5.0};
/// What that grid hides of the factor is found at these values of it, by differences of the second step.
inline constexpr std::array hidden_factor_values{-3.0, 0.0, 3.0};
inline constexpr double hidden_factor_step = 0.05;
/// Rounding adds no more than this to a draw's variance, in squared steps. A sum may tell the counts of so many
/// amounts.
inline constexpr double rounding_variance = 0.25;
inline constexpr std::size_t amounts_told_apart = 6;
/// The safety on that change, and how many times the negligible it may be.
inline constexpr double rule_check_safety = 4, rule_error_share = 4;
/// A check serves a grid whose own check would have at least this share of its step.
inline constexpr double step_ratio_of_a_like_check = 0.25;
/// A rule is thinned on a grid of this many nodes, by one that is the second factor coarser, if that leaves no more
/// than the third share of the cost. About this many nodes are left, off a lattice and on one.
inline constexpr double least_thinned_grid = 0x1p15, thinning_coarseness = 16, most_thinned_share = 0.7;
inline constexpr double thinned_nodes = 7, thinned_lattice_nodes = 13;
inline constexpr std::size_t most_thinning_stride = 6;
/// The share of the masses near the point that it may miss: half the fine grid's own blur, or on a lattice a twentieth
/// of an atom. A node is dropped at the third share of that. A bracket is the last share of its bump.
inline constexpr double thinned_error = 0.02, thinned_lattice_error = 4e-4, thinned_end_share = 0.125;
inline constexpr double thinned_bump_share = 0.62;
/// Where the coarse grid hides more than the first, only the rule's ends go. They may miss the second share on a
/// lattice, and about the third share of the nodes is left.
inline constexpr double most_strided_sharpness = 1.15, trimmed_lattice_error = 1e-6, share_within_the_ends = 0.4;

// The search for a grid
/// The nodes of a first grid, and the fewest and the most of any.
inline constexpr double first_look_nodes = 1024, least_grid_nodes = 128, most_grid_nodes = 0x1p26,
                        farthest_node = 0x1p40;
/// Skewness moves the first guess at a quantile out by no more than this share of its distance from the mean.
inline constexpr double most_skew_stretch = 1.5;
/// A first grid is made whatever work is left, if it costs no more than this.
inline constexpr double first_look_seconds = 0.05;
/// It neglects between these shares of the tail, which it takes to be the last where it knows nothing.
inline constexpr double least_first_negligible = 1e-12, first_negligible = 1e-5, first_tail_guess = 1e-4;
inline constexpr double least_negligible = 1e-290, most_negligible = 1e-3;
/// Of the error allowed, the share for the grid's step, and for each of the things that are neglected.
inline constexpr double blur_share = 0.75, negligible_share = 1.0 / 64;
/// An answer within its blur is taken as the first share of that; one within what was neglected, as the second.
inline constexpr double lost_answer_share = 64, lost_answer_descent = 1e-4;
/// A window's radius as a share of its point, on a short grid and on a long one; the nodes that part those.
inline constexpr double wide_radius = 0.25, narrow_radius = 1.0 / 128;
inline constexpr double most_wide_nodes = 0x1p18, most_wide_discrete_nodes = 0x1p15;
/// From this many loans on, a grid of up to the second many nodes costs far more to add up than to keep whole.
inline constexpr double least_loans_of_a_whole_grid = 128, most_whole_grid_nodes = 0x1p21;
/// A quantile's last grid has a window of about this many nodes.
inline constexpr double last_window_nodes = 4096;
/// The least window around a point near 0, in spreads. A window this many times too long is replaced.
inline constexpr double least_window = 0.25, overlong_grid = 4;
/// No window of a signed sum is shorter than this many steps.
inline constexpr double least_window_steps = 32;
/// A point within so many slacks of 0 counts as 0, since a grid's cells must be wider than the slack.
inline constexpr double least_window_slacks = 0x1p16;
/// A window that misses the quantile moves out by this share of its point, and by ever more.
inline constexpr double first_window_growth = 1, window_growth_speedup = 2;
/// A grid is at least the first factor finer than the last, and no more than the second. It is no more than the third
/// finer than the best order of convergence would need.
inline constexpr double least_refinement = 1.4, longest_refinement = 16, most_overshoot = 2;
/// The same for an error that surely falls as the step; and the order that extrapolation may reach.
inline constexpr double longest_sure_refinement = 128, extrapolated_order = 3;
/// The slowest fall of an error that is planned for. A round is idle unless it leaves less than the second share.
inline constexpr double least_order = 0.25, useful_gain = 0.8;
inline constexpr int most_idle_rounds = 3, most_ladder_rounds = 12, most_quantile_ladders = 60;
/// A tail that is known to this share, and still does not bracket its quantile, is flat there.
inline constexpr double flat_tail_accuracy = 1e-3;
/// A grid that costs too much is made this much coarser than it seems to need.
inline constexpr double coarser_margin = 1.1;
/// One that needs no more than this many times the memory is still bid for, since its step has some margin.
inline constexpr double hopeful_excess = 1.5;
/// A stage takes no more than this share of the work that is left.
inline constexpr double most_stage_share = 1.0 / 16;
inline constexpr int most_coarsenings = 6, most_bisections = 80;
inline constexpr double bisection_fineness = 1.0 / 64, gallop = 4;

// Shares
/// The sums on the grid that they cost: by recursion on a lattice and off it, by FFT, and by FFT on three rungs.
inline constexpr double lattice_share_sums = 4, recursion_share_sums = 7, discrete_share_sums = 7,
                        smooth_share_sums = 10;
inline constexpr int share_rungs = 3;
/// The grid for the shares of pooled rows takes at least this share of the time that those rows take.
inline constexpr double grid_share_beside_pools = 0.25;
/// The rows' slopes in the sum add up to 1. One steeper than this comes from an atom.
inline constexpr double steepest_share = 2;
/// The density jumps at a node if one side of it is this many times as heavy as the other. A node at an edge has half.
inline constexpr double least_density_jump = 1.5;
/// So it does if half the tail lies within this many steps.
inline constexpr double short_tail_steps = 1.5;
/// A lighter atom than this share of its node's mass is rounding. VaR is first placed to the second share of itself.
inline constexpr double least_split_atom = 1e-3, share_var_accuracy = 1e-3;

/// What the rule over the factor neglects may all fall on one row, which is first taken to be lost with this chance.
inline constexpr double rare_event_chance = 1e-2;

// Memory
/// The share of the memory allowed for a grid at work, and for those that are kept; and the bytes of each by default.
inline constexpr double grid_memory_share = 0.8, usual_grid_bytes = 0x1p28;
inline constexpr double kept_ladder_share = 0.125, most_kept_ladder_bytes = 0x1p26;
inline constexpr std::size_t most_ladders = 12;

// Sums
/// An exponential serves a run of nodes.
inline constexpr std::size_t exponential_run = 128;
inline constexpr double least_period_points = 16, most_direct_spikes = 6;
inline constexpr std::size_t grid_modes_a_task = 8192, factor_modes_a_task = 256;
/// The recursion divides by the chance of staying, and scales its masses back before they can overflow.
inline constexpr double least_stay = 1e-60, least_running_scale = 1e-200;
/// Where this much may be neglected, an upper tail may come from the lower one.
inline constexpr double least_negligible_by_parity = 1e-12;
inline constexpr std::int64_t summed_run = 1024, least_trimmed_run = 64, trimmed_runs_a_span = 8;
/// So many nodes of the factor are summed side by side, on no more than so many nodes of the grid in all.
inline constexpr double most_running_sums = 8, most_running_nodes = 0x1p22, nodes_worth_a_poll = 4096;
/// A pass of at least the first many nodes goes by columns of the second, two rows of which stay in the cache.
inline constexpr std::int64_t least_columned_pass = 1 << 16, column_nodes = 4096;
/// The largest loans are listed on a grid of at least the first many nodes. More are tried while the second many passes
/// could make up for the time lost.
inline constexpr double least_listed_grid = 0x1p15, large_loans_foreseen = 2;
/// No loan joins a list of more totals than the first. A task takes the second many.
inline constexpr std::size_t most_large_totals = 1U << 15U, totals_a_run = 256;

// Lists of atoms
/// The first floor over the tolerance, and the least. It falls by more than the mass lost says, but not at once.
inline constexpr double first_list_floor = 1e-8, least_list_floor = 1e-200;
inline constexpr double list_floor_margin = 16, steepest_floor_fall = 1e-12, list_step_shrink = 0.7;
inline constexpr int most_list_rounds = 24;
/// Lists are expected to go on growing as they last did for this many more parts.
inline constexpr std::size_t parts_of_foreseen_growth = 4;
/// A list that grows this much when it is doubled is added one copy at a time, up to the second many.
inline constexpr std::size_t least_power_growth = 2;
inline constexpr double most_added_copies = 256;
/// Lists reach this many times as far as the point asked, and at least the second number of spreads.
inline constexpr double list_headroom = 2, least_list_top = 1;
/// What lies past the top is held by an atom just past it, and by one this many times as far.
inline constexpr double lump_offset = 1e-9, lump_reach = 0x1p30;
/// Lists beside a grid: their floor over the negligible, the time that they may always take, and their size.
inline constexpr double ladder_list_floor = 1e-5, least_list_seconds = 2e-3, most_ladder_list_bytes = 0x1p24;
inline constexpr double cheap_sweep_seconds = 1e-3, most_listed_draws = 4096, list_rounding = 16, roundings_a_copy = 4;

// The power series of a count's generating function
/// It comes from so many values on a circle of this radius, and serves within the reach. A power of the argument that
/// is smaller than the exponential of minus the last is left out.
inline constexpr std::size_t series_points = 384, least_modes_for_a_series = 1024;
inline constexpr double series_radius = 0.9, series_reach = 0.8, negligible_log_power = 41;
/// The slopes from a wider circle than this are surer than those of the series.
inline constexpr double widest_circle_for_a_series = 0.375;
/// A value by the series, and the share of the modes that it leaves to the law where the claim has a density.
inline constexpr double seconds_a_series_mode = 8e-8, modes_past_the_series = 1.0 / 16;
static_assert(3 + negligible_log_power / (1 - series_reach) < series_points);

// The masses of a count, from its generating function
/// The last mass is found by Chernoff's bound, at the tilts 2^(index / 2). No circle has a steeper one than the last.
inline constexpr int least_mass_tilt_index = -14, most_mass_tilt_index = 18;
inline constexpr double steepest_mass_tilt = 200;
/// The masses that fold on to those listed are damped by the exponential of minus the product of these.
inline constexpr double folding_margin = 1.5, points_a_mass = 28;
/// A mass this good needs no circle of its own, nor does one whose bound it would lower by less than the log after it.
inline constexpr double good_count_mass_rounding = 1e-12, least_circle_gain = 2;
/// A mass that is less sure than this has its error counted among the outcomes dropped.
inline constexpr double most_count_mass_rounding = 1e-10;
inline constexpr int saddle_bits = 16, most_saddle_steps = 40, values_to_lay_a_circle = 100;

// Sums of two draws
/// Each pair of their atoms and pieces is an integral of its own. Its first panels grow by the second factor.
inline constexpr double most_summand_pairs = 256, landmark_growth = 8;
inline constexpr std::size_t pair_degree = 16;
inline constexpr int most_pair_steps = 4000, pair_steps_a_total = 4;
/// Covers the Lebesgue constant of a panel, and the coefficients past its last.
inline constexpr double pair_safety = 3, seconds_a_pair_point = 5e-7;

// Costs, measured on a 2 GHz Xeon with AVX2
/// A longer grid leaves the cache.
inline constexpr double cached_points = 0x1p17, cached_recursion_nodes = 0x1p18;
inline constexpr double seconds_an_fft_point = 1e-8, seconds_a_large_fft_point = 1.8e-8, seconds_a_grid_leaf = 1e-5;
inline constexpr double seconds_a_poisson_mode = 2e-8, seconds_a_mixed_poisson_mode = 7e-8;
inline constexpr double seconds_a_product = 8e-10, seconds_a_spike_mode = 4e-9, seconds_a_piece_node = 1.5e-8;
inline constexpr double seconds_a_recursion_node = 2e-10, seconds_a_large_recursion_node = 5e-10;
inline constexpr double seconds_a_recursion_loan = 6e-8, overflow_cost = 0.5;
/// The recursion keeps about this many sd above the mean, and this many times the last amount.
inline constexpr double kept_deviations = 7, kept_amounts = 4;
inline constexpr double seconds_to_plan = 4e-4, seconds_to_plan_a_blend = 2e-5, seconds_to_plan_a_piece = 2e-4;
inline constexpr double seconds_to_plan_loans = 5e-5, seconds_to_plan_a_loan = 4e-7;
inline constexpr double seconds_a_large_total = 1e-7, seconds_a_total_node = 3e-10;
inline constexpr double seconds_to_plan_an_atom = 3e-7, usual_plans = 4;
inline constexpr double seconds_a_list = 5e-7, seconds_a_listed_pair = 1.5e-8, seconds_a_listed_mass = 9e-9;
inline constexpr double seconds_a_swept_entry = 8e-9, seconds_a_swept_mass = 1.5e-9;
inline constexpr double bytes_a_listed_pair = 72, bytes_a_listed_mass = 20;

}  // namespace tailtrain::heuristics
