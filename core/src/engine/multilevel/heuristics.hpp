/// The tuned constants of the multilevel engine. Seconds are predictions for one core.
#pragma once

#include <array>
#include <cstddef>
#include <limits>

namespace tailtrain::heuristics {

// Fitting a tail
/// One panel of this degree follows a power tail over an octave to the last digit.
inline constexpr std::size_t fitted_degree = 24;
/// Over a panel a tail falls by no more than the first. One at an end of the law is cut at the second, for a pole.
inline constexpr double most_panel_fall = 64, panel_edge_cut = 0.25;
/// However noisy a tail is, a fit may stray by no more than this share of what lies beyond its panel.
inline constexpr double most_ripple = 1.0 / 64;
/// A panel whose far end is more than the first times as far out as its near one is cut in the log, up to the second.
inline constexpr double longest_even_cut = 2.5, farthest_cut = 1e300;
/// Panels end this far from round shares of the law's scale, so that no kink hides where two of them meet.
inline constexpr double generic_offset = 0.0137508;
/// A fit gets no nearer than this many times the noise of its values. A narrower panel than the second, in units of the
/// last place, would round its points on to each other.
inline constexpr double fit_noise_margin = 4, least_panel_width = 256;
/// A law's error past the first can hide a kink, where a fit is off by the second times its last coefficients.
inline constexpr double noisy_tail = 1e-12, hidden_kink_safety = 16;
/// The slope of an error that swings at every point of a panel, over its size and the panel's width.
inline constexpr double fitted_slope_gain = 256;

// Quadrature
/// The radians that Gauss's rules of 15 and of 30 points take in over half their length.
inline constexpr double short_rule_turn = 3.5, long_rule_turn = 26;
/// A panel counts down to where the tilt is this much weaker, as a log. One at an end of the law, where a fit has no
/// relative accuracy, is cut until the tilt changes by no more than the second.
inline constexpr double faintest_tilt = 45, steepest_edge_tilt = 8;
/// A panel is condensed only if the tilt changes by no more than this over it, since its masses are of both signs.
inline constexpr double steepest_condensed_tilt = 1;
/// What is left out of a piece comes to less than this many times the largest panel that is.
inline constexpr double panels_left_out = 8;
/// A fade as long as this many radians of a frequency has 1e-13 of itself there.
inline constexpr double taper_radians = 130;
inline constexpr std::size_t most_opened_panels = 20000;
/// A fit's price is not known beforehand. It may pass the work that is left by so many seconds.
inline constexpr double fitting_overdraft = 1;

// Levels
/// Each level's draws are up to this many times as large as those of the last.
inline constexpr int level_bits = 2;
/// A fade is an error function that runs between these many of its widths on either side of its middle.
inline constexpr double fade_reach = 5.9, fade_frequency = 8;
/// Draws that are expected this often make up the bulk, and no finer level parts them from it.
inline constexpr double draws_in_the_bulk = 0.05;
inline constexpr int most_levels = 120;
inline constexpr double farthest_top = 1e140;
/// An extra this slight shows the slope of a generating function to the last digit.
inline constexpr double slight_extra = 1e-40;

// Bounds on some outcomes
/// Stands for the log of 0 where that would be multiplied by 0.
inline constexpr double log_of_nothing = -1e200;
/// Extras are weighted until about this many are expected. The log of a total is rounded by the second share.
inline constexpr double visible_extras = 1e-2, gap_rounding = 1e-15;
/// The change in the log of each draw's weight that shows how many there are.
inline constexpr double draws_nudge = 1e-3;

// Contours
/// The first tilt, over the length at hand. None is steeper than over the second many slacks, or than over the third.
inline constexpr double first_tilt = 4, steepest_tilt_slacks = 64, least_tilted_length = 1e-150;
/// The least tilt times period.
inline constexpr double least_damping = 2;
/// A tilt is passed over if one twice as steep uses less than this share of the gain in amplitude.
inline constexpr double far_below_gain = 2;
/// The tilts are 2^(i / 2). A search for the least bound takes no more steps than the first, and ends at a gain of the
/// second.
inline constexpr int most_tilt_steps = 200;
inline constexpr double least_tilt_gain = 0.25;
/// A steeper tilt shortens the period. It may raise the log of the amplitude by between these.
inline constexpr double least_amplitude_gain = 1, most_amplitude_gain = 5;
/// The steps from the contour's tilt to those that may bound its copies.
inline constexpr std::array copy_tilt_steps{1, 2, 3, 4, 6};
/// A contour is laid for this share of the error allowed, so that it serves later points too.
inline constexpr double contour_margin = 1e-2;
/// The accuracy of a bound's moments, and the most that is left out of a transform, over all draws.
inline constexpr double sketch_accuracy = 1e-2, coarsest_transform = 1e-7, finest_transform = 1e-16;
/// A density is taken to be no more than this many times its mass over the narrowest width in the sum.
inline constexpr double unseen_height = 64;

// Filters, in shares of the highest frequency
/// The flat-top window falls as an error function of this middle and width. It is compared with one the third as wide.
inline constexpr double cutoff_middle = 0.65, cutoff_width = 0.065, coarser_cutoff = 0.7;
/// Where the difference of the two is looked at, in radians of the highest frequency, and its safety.
inline constexpr std::array ringing_offsets{0.0, -6.0, 6.0};
inline constexpr double ringing_safety = 2;
/// A panel is sharp as far as it has this frequency. Sharp outcomes are seen through a normal of the second many
/// radians, and an atom at x then leaves an error of at most the third times their density, over that frequency.
inline constexpr double sharp_panel_frequency = 0.5, sharp_blur = 8, sharp_safety = 12;
/// A piece has a peak if one of its sharp panels is this many times as dense as its sharp mass is over a radian.
inline constexpr double least_peak = 4;

/// The rounding of a draw's transform, as a share of it: that of the non-uniform FFT, and of condensing.
inline constexpr double transform_rounding = 8e-15;
/// That of a difference through a count which is known by its CGF alone.
inline constexpr double usual_count_error = 5e-13;
/// A place is off by this share of the sizes that made it.
inline constexpr double misplacement = 2 * std::numeric_limits<double>::epsilon();
/// A spike is off against its neighbours by this share of its place, on the average over those that a point sees.
inline constexpr double spike_scatter = misplacement / 4;

// Refinement
/// A level's first spectrum has the first many modes over its terms, but between the second and the third; a band may
/// have the fourth times that. No period is shortened to fewer than the third.
inline constexpr double first_modes_of_all_terms = 0x1p15, fewest_level_modes = 64, usual_level_modes = 512,
                        first_modes_gain = 8;
/// A finer frequency than this would resolve the rounding of the point.
inline constexpr double finest_radians_a_slack = 1;
/// A band of sizes starts with this frequency times its top, which resolves its lower fade.
inline constexpr double band_frequency = 1000;
/// A finer spectrum has the first times the frequency; or the second, if it has more modes than the third and the error
/// is within the fourth times that allowed.
inline constexpr double long_stride = 4, short_stride = 2, many_modes = 0x1p15, nearly_there = 30;
/// It holds next to nothing below this share of the frequency of the one that it adds to.
inline constexpr double least_passed_frequency = 0.5;
/// Its period is up to the first times shorter, if what that folds on to x is within the second share of the error
/// allowed.
inline constexpr int most_folds = 12;
inline constexpr double folded_share = 1.0 / 64, folded_noise_share = 0.1, folding_safety = 2;
/// A kept spectrum is as good as a new one if it is within this many times as inaccurate.
inline constexpr double like_accuracy = 10;
/// A transform is right to this share of what the answer needs.
inline constexpr double transform_margin = 1e-2;
inline constexpr std::size_t most_kept_levels = 400;
/// The rule over the factor leaves out this much, and its step shrinks by the second factor.
inline constexpr double outside_the_rule = 1e-40, rule_refinement = 0.7;
inline constexpr int most_factor_refinements = 8;

// Questions
/// An answer is first taken as this share of its scale, and one that is lost in its error as the second share of that.
inline constexpr double first_answer_share = 1e-2, answer_descent = 1e-3;
inline constexpr int most_answer_rounds = 14;
/// Of the error allowed, the shares for the far draws, the bands, the core and the outcomes of atoms alone.
inline constexpr double far_share = 1.0 / 16, band_share = 0.25, core_share = 0.45, atoms_share = 1.0 / 16;
/// The outcomes of atoms alone are not listed if a bound on them is within this share of the error allowed.
inline constexpr double least_listed_share = 1e-6;
/// No level is asked for less than this share of the error that those above it have left.
inline constexpr double hopeless_share = 0.25;
/// Below this, masses underflow.
inline constexpr double least_multilevel_error = 1e-290;
/// The other side is tried where this one fails on a tail above this.
inline constexpr double other_side_tail = 0.25;
/// A search for a quantile ends by asking for about this share of the tolerance.
inline constexpr double foreseen_share = 1e-2;
/// Where this much may be lost in a probability for each draw, either side of the sum can give it.
inline constexpr double either_side_error = 1e-12;

// The rows' shares
/// VaR's bracket is narrowed up to the first many times, until it holds no more than the second times the error allowed
/// in the tail. That is asked to the third share of it. No bracket is under the last share of the sum's size.
inline constexpr int most_bracket_rounds = 3;
inline constexpr double heaviest_bracket = 100, bracket_tail_share = 1.0 / 32, least_bracket = 1e-12;
/// They are first taken to need the tail to this share of their accuracy, and the copies of a period to the second.
inline constexpr double row_tail_margin = 1e-2, row_alias_margin = 1e-6;
/// The copies of a row's mean are no more than this many times those of the tail, times the row's size.
inline constexpr double row_alias_safety = 1e3;
/// The passes back over the tree and the sums over the rows cost this many spectra.
inline constexpr double row_effort = 4;

// Costs, measured on a 2.4 GHz EPYC with AVX2
inline constexpr double seconds_a_level_spike = 6e-8, seconds_a_panel = 1e-6, seconds_a_sketch = 2e-6;
inline constexpr double seconds_a_sketched_term = 1e-7;
inline constexpr double seconds_a_transform = 3e-6, seconds_a_level_mode = 3e-8, seconds_a_split_product = 2e-9;
inline constexpr double seconds_a_split_poisson = 1e-7, seconds_a_split_mixed_poisson = 2.2e-7;
inline constexpr double seconds_a_summed_mode = 2e-7, seconds_a_reading = 2e-6;
inline constexpr double usual_fitted_tails = 1000, seconds_to_start_a_piece = 2e-4;
/// The fits of the laws may have this share of the memory allowed.
inline constexpr double bytes_a_fitted_law = 0x1p16, fitted_memory_share = 0.125;
inline constexpr double bytes_a_spike = 64, bytes_a_level_mode = 240;
inline constexpr std::size_t level_modes_a_task = 2048;

}  // namespace tailtrain::heuristics
