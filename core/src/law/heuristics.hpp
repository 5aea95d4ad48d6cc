/// The tuned constants of the questions that every law answers.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

/// However coarsely a level is known, a tail that misses it by more than this share is not tied with it.
inline constexpr double widest_level_tie = 1e-9;
/// The relative error of a tail is the absolute error of its log only while it is small.
inline constexpr double loosest_tail_for_log = 0.1;
/// An even law with mass within this many spreads of 0 is taken to have no gap there.
inline constexpr double even_median_slack = 1e-9;
/// An error in a density of less than this over the spread is rounding, and no sign of a peak.
inline constexpr double faintest_lost_density = 1e-10;

// Interpolation of many points
/// From here on, a batch of questions repays a table.
inline constexpr double points_worth_a_table = 2000;
/// A higher degree makes smooth panels wider and rough ones dearer. A sample of the points tells where they crowd.
inline constexpr std::size_t panel_degree = 12, point_sample_size = 4096;
/// The Lebesgue constant of that many Chebyshev points is below this.
inline constexpr double panel_lebesgue = 2.6;
/// A panel with fewer points than this costs more than it saves.
inline constexpr double least_panel_points = 4 * panel_degree;
/// Nodes are asked for this much more accuracy, which leaves room for the Lebesgue constant and the truncation.
inline constexpr double node_margin = 8;
/// Halving a panel that is down to its nodes' noise helps only if its range passes this multiple of its least value.
inline constexpr double noisy_panel_range = 4;

// Quantile search
/// A tail known this well that cannot be told from the probability is equal to it.
inline constexpr double exact_tail_share = 1e-12;
/// Enough for bisection over the whole range of doubles.
inline constexpr int most_quantile_steps = 400;
/// A tail creeps if, at its slope, it would change by less than this share of itself over the spread of the law.
inline constexpr double creeping_share = 1e-5;
/// The search is then repeated this many ties past the level, where no tie can stop it early.
inline constexpr double ties_past_level = 4;
/// The relative error asked of an atom that may hold the level.
inline constexpr double atom_mass_accuracy = 1e-6;
/// A probe's error lies between an exact tail's and the level itself, each over its margin.
inline constexpr double finest_probe_margin = 64, loosest_probe_margin = 16;
/// It starts this far under the bracket's gap to the level, and ends this far under the rise over the width wanted.
inline constexpr double probe_gap_margin = 4, probe_width_margin = 8;
/// An undecided probe is repeated this much finer, unless it has the finest error already, but for the slack.
inline constexpr double probe_tightening = 32, probe_error_slack = 1.001;
/// A probe this many times nearer than the width wanted is a hit. It is enclosed at this multiple of its uncertainty.
inline constexpr double hit_margin = 16, enclosure_margin = 3;
/// That first step, as a share of the width: two must fit in it. Each later one grows by more than the last.
inline constexpr double widest_enclosure = 0.45, narrowest_enclosure = 1.0 / 1024, enclosure_speedup = 1.25;
/// Strides towards an open end start gently, for a good guess, and soon cross the range of doubles.
inline constexpr double first_stride_growth = 1.6, most_stride_growth = 1e30;
/// Strides that come from many orders of magnitude away would land within rounding of a finite edge, but for this.
inline constexpr double first_edge_growth = 64;
/// A bracket whose ends differ by this factor in their distance from an edge or the centre is bisected in the log.
inline constexpr double geometric_bisection_ratio = 16;
/// Secants have stalled if so many steps did not halve the bracket, and the last cut the gap by less than this.
inline constexpr int steps_between_stall_tests = 3, least_gap_fall = 4;
/// A lattice step under this share of a value may be no more than the data's last digit.
inline constexpr double last_digit_step = 1e-8;

/// A row with less than this share of the expected shortfall gets no finer grid for its own sake.
inline constexpr double least_pursued_share = 1e-8;

// A law with a few events changed
/// Each shift is a question to the solved law, and more cost more than solving anew.
inline constexpr double most_shifts = 96;
/// Of the error allowed: the share for the unshifted answer, again for the others, and for the shifts left out.
inline constexpr double share_of_shifts = 0.35, dropped_share = 0.1, most_dropped_mass = 1e-3;
/// Events that hold more than this share of the variance or of the support leave too little when they are taken out.
inline constexpr double most_removed_share = 0.25;
/// A larger amount changes the law's scale, and a search steps over a finer lattice.
inline constexpr double most_shift_in_spreads = 100, most_searched_lattice_steps = 1e6;
/// In a tail an event is about this many times as likely, which sizes a search's first step.
inline constexpr double tail_probability_growth = 10;
/// In spreads, for the quantile that the search starts from.
inline constexpr double guess_accuracy = 1e-2;

}  // namespace tailtrain::heuristics
