/// The tuned constants of the choice of engine. Seconds are predictions for one core.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

// Openings
/// No inversion, with its planning, takes much less than the first. No convolution may take more than the second.
inline constexpr double at_once_seconds = 2e-3, most_convolution_seconds = 30;
/// An inversion that suits its sum is done within this, and no other engine is started before.
inline constexpr double first_try_seconds = 8e-3;
/// The values of the CGF that an inversion takes to plan: for a smooth law, and for one with atoms beside a density.
inline constexpr double smooth_planning_values = 50, rough_planning_values = 2000;
/// Those lie within this many times 1 / spread, where the CF of a normal law has died.
inline constexpr double planning_frequency = 10;
/// With notable atoms there are few events, and the grid has the first try.
inline constexpr double rough_opening = 0.01, rough_opening_a_row = 2e-3;
/// A discrete sum with more excess kurtosis than this has few events, and its inversion seldom takes less than the
/// second. A grid takes the third for each row, and the fourth over the tolerance.
inline constexpr double lumpy_kurtosis = 0.25, lumpy_opening = 3.5e-3;
inline constexpr double seconds_a_short_grid_row = 4e-6, seconds_a_row_at_tolerance_1 = 1.5e-9;
/// For more rows than this, the price of a convolution costs a good part of what that grid does.
inline constexpr double most_rows_always_priced = 128;
/// A sum of two draws may have constants beside them.
inline constexpr double most_rows_of_a_pair = 4, pair_opening = 0.03;
/// The multilevel engine fits each law to the last digit, so it starts this much later than the grid.
inline constexpr double multilevel_opening = 5e-3;
inline constexpr double seconds_to_price_a_row = 2e-7, seconds_a_tree_row = 2e-6, seconds_a_gridded_row = 1e-4;
inline constexpr double seconds_a_gridded_density = 5e-4, bytes_a_tree_row = 1024, tree_memory_share = 0.5;
inline constexpr double seconds_a_pooled_row = 1.5e-5;

// The race
/// A bid for a next step counts this much more than one for the answer, and such steps get no more than the second
/// share of a question's work while another engine could give an answer for less.
inline constexpr double speculation_handicap = 2, speculation_share = 0.4;
/// A question may take this share of the work that is left, so that later ones find some.
inline constexpr double question_share = 0.6;
/// Of what a question then has left, the share for an answer that will miss; and the same where one is there already.
inline constexpr double last_call_share = 0.4, second_call_share = 0.1;
/// A question that has left less than the second share of the work, and has no answer, is asked again to the first.
inline constexpr double rescue_accuracy = 1e-2, rescue_left_share = 0.6;
/// An answer within this many times the error allowed is worth only the second share of the allowance to others.
inline constexpr double near_miss_factor = 16, near_miss_share = 0.06;
/// A turn has room for this many times its bid, and is never shorter than the second.
inline constexpr double turn_margin = 1.25, shortest_turn = 1e-3, least_raise = 1.01;
/// The first turn at the rows' shares, and how much longer each is than the last, or than VaR took.
inline constexpr double first_share_turn = 0.15, share_turn_growth = 4;
/// A VaR nearer to 0 than this share of the spread is not placed to a share of itself.
inline constexpr double near_zero_share = 1e-3;
/// What an engine keeps while another has its turn.
inline constexpr double idle_memory_share = 1.0 / 16, most_idle_bytes = 0x1p26;
inline constexpr std::size_t most_kept_quantiles = 1024;
/// No inversion beats a convolution with this relative error, or with an absolute one near underflow.
inline constexpr double exact_enough = 1e-9, underflowing_mass = 1e-290;

// Laws that are part atoms
/// Atoms with this mass are asked before the density, since they cost less and may ease its accuracy.
inline constexpr double notable_atom_mass = 1e-3;
/// A transform is asked for this share of the way inside the end of its strip.
inline constexpr double inside_the_strip = 1e-3;
/// Below this, the parts of a split law are added as logs.
inline constexpr double log_near_underflow = -600;

// The largest event
/// The relative rounding of a chance that is worked out from a count; and of one given the factor, in its far tail.
inline constexpr double event_rounding = 1e-14, event_chance_rounding = 1e-12;
/// A tail that is known to this share of a level, and is not below it, has reached it.
inline constexpr double event_tie = 1e-11;
/// The factor is followed this far out, by steps no shorter than the second.
inline constexpr double event_factor_reach = 13, least_event_factor_step = 1e-4;
inline constexpr double seconds_an_event_tail = 5e-7, seconds_an_event_chance = 3e-8;

// Nested laws
/// A combinator's CF is only as good as the answers of the law in it, so they go nearly as far as an inversion can,
/// while that costs no more than the third in all and the fourth for each.
inline constexpr double nested_relative = 1e-11, nested_absolute = 1e-14;
inline constexpr double nested_strict_seconds = 0.02, nested_strict_seconds_an_answer = 1e-4;
/// No work goes into an error below this, as for a tail that has underflowed.
inline constexpr double nested_underflow = 1e-305;
/// After that they go to a share of the tolerance. In a sum, an error in its bulk counts against a far smaller tail.
/// Those that are passed on as they are go to the first from the start.
inline constexpr double nested_share_passed_on = 1.0 / 16, nested_share_in_a_sum = 1e-4;
/// Their absolute error over that relative one, and their share of the work allowed.
inline constexpr double nested_absolute_ratio = 1.6e-5, nested_work_share = 0.25;
/// As that work is spent, the error allowed grows as this power of the share that is left, up to the second.
inline constexpr double nested_loosening = 6, nested_loosest = 1e-3;

}  // namespace tailtrain::heuristics
