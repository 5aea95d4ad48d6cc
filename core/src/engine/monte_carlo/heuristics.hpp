/// The tuned constants of Monte Carlo.
#pragma once

#include <cfloat>
#include <cstddef>

namespace tailtrain::heuristics {

// Errors
/// A normal estimate misses by more than this many about once in 16,000 runs.
inline constexpr double standard_errors = 4;
/// Ranks added for the binomial's skew. A gap under so many variances over sqrt(draws) is the sample's own noise.
inline constexpr double rank_skew_allowance = 3, sample_variance_noise = 8;
/// Rounding in a sum of thousands of rows.
inline constexpr double draw_rounding = 64 * DBL_EPSILON;
/// A density needs some draws even at an edge. Checkpoints trade memory for the time of a partial mean.
inline constexpr std::size_t least_density_neighbours = 16, draws_between_checkpoints = 64;

// How many draws
/// The work allowed when the number of scenarios is left open, in predicted CPU seconds. Sorting counts too.
inline constexpr double seconds_of_drawing = 10, seconds_to_sort_a_draw = 150e-9;
/// Where a sampler is far dearer than it said, the clock ends the growth after all.
inline constexpr double most_drawing_clock_seconds = 120;
/// A shorter round says more about the machine's load than about the sampler.
inline constexpr double shortest_timed_round = 1;
/// Ten million draws give three digits of a 99% quantile; each further digit takes a hundred times as many.
inline constexpr double most_open_draws = 0x1p23;
/// The first round is a few whole blocks. Each later one aims a little past the accuracy, and repays its merging.
inline constexpr double first_blocks = 2, draw_growth_margin = 1.2, least_draw_growth = 2;
/// Few draws judge a large miss badly, so such a step is bounded.
inline constexpr double most_trusted_miss = 4, most_draw_growth = 20;
/// The old draws, the new ones and their merger.
inline constexpr double bytes_a_draw = 2.5 * sizeof(double);

// How a row is drawn
/// Below this probability it is cheaper to skip from event to event than to toss eight coins by one table.
inline constexpr double rare_event_probability = 1.0 / 20;
/// With more events or listed atoms than this in a scenario, a plugin's own variate is cheaper.
inline constexpr double most_events_a_row = 6, most_atoms_a_row = 64;
/// Small rows share a table of this many outcomes, which fits the first cache.
inline constexpr std::size_t outcomes_in_a_table = 256;
/// That is 100 MB of them. Later rows take the ways that need no table.
inline constexpr std::size_t most_alias_tables = 1 << 14;
/// For a plugin that lists atoms or jumps and cannot sample, each copy or jump is a draw of its own.
inline constexpr double most_draws_by_hand = 1e5;
/// A plugin cannot be stopped within a call, and one draw may be of many claims.
inline constexpr std::size_t draws_in_a_call = 128;

// Costs
/// CPU seconds, measured on a 2 GHz Xeon.
inline constexpr double seconds_an_event = 9e-9, seconds_a_table_draw = 3.5e-9, seconds_a_plugin_variate = 40e-9;
/// Rough. Passing a row of rare events costs part of one. Some laws draw their copies at once, and some one by one.
inline constexpr double events_a_row_visit = 0.2, most_copies_priced = 100, seconds_an_unknown_draw = 5e-6;

}  // namespace tailtrain::heuristics
