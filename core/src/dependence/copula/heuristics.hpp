/// The tuned constants of the engine for many factors.
#pragma once

#include <array>
#include <cstddef>

namespace tailtrain::copula::tuning {

// Factors
/// Entries that were written to six decimals pass for symmetric, and for a unit diagonal.
inline constexpr double matrix_entry_slack = 2e-6;
/// Below this an eigenvalue is rounding. That of a matrix written to six decimals may be negative by the second.
inline constexpr double null_eigenvalue = 1e-11, rounded_eigenvalue = 1e-6;
inline constexpr int most_repair_rounds = 500;
/// Directions that agree to this many bits are one sector.
inline constexpr int direction_bits = 40;
/// A sector's own part is integrated in its table, unless it is so narrow that the table would be long.
inline constexpr double narrowest_own_factor = 0.15;
inline constexpr std::size_t most_split_sectors = 400, most_factors = 1000;
/// A product rule takes no more factors, the common one among them.
inline constexpr std::size_t most_product_factors = 3;

// Laws that are tied through their quantiles
/// Panels are laid to this share of the tolerance, within these bounds.
inline constexpr double panel_precision = 1e-5, finest_panels = 1e-14, coarsest_panels = 1e-8;
/// A tail of losses is cut at the first chance. One of gains widens the window, and is cut at this share of the
/// tolerance, unless the first widens it by less than the last.
inline constexpr double loss_tail_cut = 1e-17, gain_tail_cut = 1e-5, light_tail_widening = 1.3;
/// It is cut sooner where it would reach past so many spreads, but at no larger chance.
inline constexpr double widest_gain_spreads = 600, coarsest_gain_cut = 1e-5;
/// A misplaced loss counts in full if this many times its size reaches the sum's spread.
inline constexpr double felt_sizes = 8;
/// A panel spans no more conditional deviations of the latent variable, and no more radians of the highest mode.
inline constexpr double panel_deviations = 3, panel_radians = 14;
/// A Legendre series falls fast if its last terms are below this share of the middle ones.
inline constexpr double fast_panel_fall = 0.01;
inline constexpr std::size_t most_law_panels = 1500, most_law_atoms = 4096;
/// With more values, a non-uniform FFT is quicker than a product for each.
inline constexpr std::size_t most_listed_steps = 32;

// Series for small obligors
/// An obligor is small if |z| times its range is below this, or less for many digits. The series has a radius of pi.
inline constexpr double small_obligor_reach = 2;
/// The filter takes the highest modes, so they count as this many times lower.
inline constexpr double filtered_reach_gain = 1.3;
/// So few small obligors in a sector cost less one by one than the exponential of their series.
inline constexpr std::size_t least_series_obligors = 24;
/// With more distinct rows than the first, a sector's are spread over a grid in the normal score of the probability
/// and in the loading. These steps give 1e-7, for correlations up to the last.
inline constexpr std::size_t least_proxied_rows = 400;
inline constexpr double proxy_score_step = 0.08, proxy_loading_step = 0.02, most_proxied_correlation = 0.6;
/// The same for a table's step in the factor, times the largest slope of a normal score, which counts as at least the
/// second.
inline constexpr double series_table_step = 0.08, least_score_slope = 0.5;
/// What interpolation and the series leave, as a share of the relative accuracy that they were laid for.
inline constexpr double interpolation_share = 0.05;
/// A bounded severity's moments come from its CGF at so many points of a circle of this radius.
inline constexpr std::size_t moment_circle_points = 24;
inline constexpr double moment_circle_radius = 2;

// Tables of a sector's transform
/// With no part of its own, a sector is tabled only if its large obligors cost this many times as much as a lookup.
inline constexpr double least_table_gain = 4;
/// Past so many bytes the tables leave the cache, and a lookup takes up to this many times as long.
inline constexpr double cached_table_bytes = 1e6, slowest_table_lookup = 4;
inline constexpr double first_table_step = 0.3, usual_table_rows = 160;
/// The step of a table, as a share of the sd of the own part that it has integrated, for 1e-7.
inline constexpr double smoothed_table_step = 0.11;
inline constexpr std::size_t most_table_rows = 1U << 14U, nodes_in_a_batch = 16, nodes_in_a_long_batch = 128,
                             cached_sectors = 200;
/// Scattered nodes share a table's rows only in a long batch, whose own rows should stay in the cache.
inline constexpr double cached_batch_bytes = 0x1p18;
/// The step of a CGF's differences, times the largest loss that matters.
inline constexpr double cgf_difference_step = 0.01;
/// The phases of fixed amounts are kept while they take no more bytes.
inline constexpr double most_kept_phase_bytes = 64e6;

// Books of few outcomes
/// With no more than the first, they are listed even where a lattice is short. The second is over all classes of nodes.
inline constexpr double few_outcomes = 0x1p12, most_listed_masses = 0x1p22;
/// The trapezoid rule over a sector's own part has this step, in widths of its integrand. That leaves 1e-17.
inline constexpr double outcome_step = 0.7, outcome_rounding = 2e-14;
inline constexpr double seconds_an_outcome = 0.15e-9, seconds_to_list_an_outcome = 200e-9;

// Rules
/// Independent scrambles, and the standard errors in a reported error: Student's t passes them once in 40,000 times.
inline constexpr std::size_t scrambles = 16;
inline constexpr double scramble_deviations = 6;
/// An error near the size of its answer shows skewed scrambles, and is widened by up to this factor.
inline constexpr double most_skew_widening = 5;
/// Of a slice's points, these many units go to the design points, to half the way there, and to a wide normal.
inline constexpr double design_units = 4, half_way_units = 2, wide_units = 2;
inline constexpr double half_way = 0.5, wide_deviation = 1.5;
inline constexpr std::size_t wide_axes = 3, most_design_points = 12, first_point_unit = 16,
                             most_point_multiple = 1U << 12U;
/// Design points closer than the first are one, and those less likely than the second share of the best are dropped.
inline constexpr double same_design_point = 0.7, least_design_share = 2e-3;
inline constexpr std::size_t most_design_starts = 24, design_start_budget = 4000;
inline constexpr int design_turns = 6, design_bisections = 12, farthest_design_score = 5;
/// A contour is found in so many steps and followed this far, and no axis is widened more than the last.
inline constexpr int contour_steps = 2;
inline constexpr double farthest_contour = 2.5, widest_deviation = 1.6;
inline constexpr double moment_design_radius = 1.5;
/// The normal density is below 1e-16 beyond this.
inline constexpr double farthest_node = 8.7;
/// The width of the integrand along an axis on which the loss does not cross the point asked.
inline constexpr double calm_axis_width = 0.65;
/// The moments are surveyed at this step, and then at finer ones while they cost less than this share of the allowance.
inline constexpr double survey_step = 0.6, survey_work_share = 0.04;
inline constexpr std::size_t survey_point_unit = 32, most_survey_nodes = 6000;
/// With many factors the variance is a series of so many terms for each pair of sectors, unless they are too many.
inline constexpr std::size_t hermite_terms = 48, most_paired_sectors = 1000;
/// The trapezoid rule's step for the mean of one row.
inline constexpr double mean_step = 0.25;

// Bands
/// The period is at least this many times the point that it is laid for, and serves points up to the second times that.
inline constexpr double least_period_ratio = 2.5, most_period_ratio = 16, served_overshoot = 1.3;
/// A point below this share of the highest that is served gets a band of its own.
inline constexpr double lowest_served_share = 0.15;
/// Users ask for several levels, so a band for a lower one reaches to this tail if it is near.
inline constexpr double usual_tail = 1e-3, near_usual_tail = 0.25;
/// A period that holds the whole support needs damping only to keep the kernels off their pole.
inline constexpr double covering_margin = 1.25, covering_damping = 1.5;
/// What aliasing, the tables and the nodes left out may each take of the error allowed.
inline constexpr double side_error_share = 1.0 / 30;
inline constexpr double transform_rounding = 3e-14;
/// The band's error is this many times the envelope of what a filter of two thirds the width changes. That covers an
/// atom at the point, and four deviations of what countless small ones leave.
inline constexpr double narrower_band = 2.0 / 3, band_error_margin = 6;
/// The envelope is taken at five points, this many shortest periods apart. A product rule is tested this far to each
/// side, as a share of the point, since its error changes sign.
inline constexpr double envelope_spacing = 3, rule_test_offset = 0.03;
/// A band of more modes may be halved to save work, and a whole lattice of more than the second.
inline constexpr std::size_t wide_band_modes = 256, wide_lattice_modes = 2048;
inline constexpr std::size_t least_band_modes = 64, most_band_modes = 1U << 18U, short_lattice_modes = 512;
/// Revivals are sought at so many frequencies at most, this many radians of a usual amount apart.
inline constexpr std::size_t most_revival_probes = 1U << 17U, most_weighed_revivals = 12, most_loss_states = 3;
/// A book of several times so many obligors is first searched by a sample of that size. Where it has this intensity and
/// no peak, R is everywhere above 80.
inline constexpr std::size_t revival_sample_obligors = 8192, least_revival_stride = 3;
inline constexpr double deadening_intensity = 180;
inline constexpr double revival_probe_radians = 0.3;
/// The loss may be reached with fewer defaults than at the design point, by this factor.
inline constexpr double revival_intensity_share = 0.5;
/// A search serves the points from the first to the second times its own. None is made below the last share of a
/// band's.
inline constexpr double revivals_serve_from = 0.8, revivals_serve_to = 1.25, lowest_searched_share = 0.02;

// The first plan
/// Nothing is laid out for less than the first two, since rounding would take it, nor for more than the last.
inline constexpr double finest_relative = 1e-12, finest_absolute = 1e-15, coarsest_relative = 1e-2;
/// The rounding, once the damping is undone, stays this many times below the error allowed.
inline constexpr double rounding_margin = 10;
/// The largest gain is at most so many periods, or the second where the period holds the whole support.
inline constexpr double most_gain_periods = 8, most_covered_gain_periods = 100;
/// A filter of depth d leaves exp(-d^2).
inline constexpr double deepest_filter = 6;
inline constexpr std::size_t most_first_modes = 1024;
/// The steps on the axis where the loss crosses the point, and on the common factor's, as shares of their estimates.
inline constexpr double crossing_step_share = 0.9, common_step_share = 0.7;
/// Tables may always be this many times as long as expected.
inline constexpr double spare_table_rows = 1.5;
/// A first rule that costs too much has its steps widened by this factor, so many times at most.
inline constexpr double first_coarsening = 1.3;
inline constexpr int most_first_coarsenings = 4;

// Refinement
/// A part grows by no less than the first, and a band that falls short by between the other two.
inline constexpr double least_growth = 1.2, least_mode_growth = 1.4, most_mode_growth = 8;
/// A smooth band whose error is within the first times the goal grows by the second.
inline constexpr double near_goal = 16, near_mode_growth = 1.5;
/// A rough band's cost is taken to rise by this power of the gain in accuracy.
inline constexpr double rough_band_cost_power = 0.8;
/// 1 / step rises by this power of the error's log, within these bounds.
inline constexpr double step_error_power = 0.7, least_step_growth = 1.25, most_step_growth = 2.5;
/// The sampling error and the floor are aimed so many times below the goal.
inline constexpr double sampling_margin = 1.1, floor_margin = 8;
inline constexpr double most_point_growth = 16, most_digit_growth = 1e6;
/// A growth that costs too much is tried to these powers in turn.
inline constexpr std::array growth_powers{1.0, 0.7, 0.45, 0.25, 0.0};
/// Where the accuracy is out of reach, or a statistical error was left to the work, one band may cost this share of the
/// allowance in all.
inline constexpr double unreachable_work_share = 0.16;
/// A band's error of this share of the answer is worth any work.
inline constexpr double unresolved_band_share = 0.003;
/// Answers that miss may cost this share in all.
inline constexpr double wasted_work_share = 0.6;
/// A sampling error past this share of the answer shows that the points lie in the wrong place.
inline constexpr double usual_sampling_error = 0.2;
/// So much is always allowed, and a lattice is resolved at once where that costs less.
inline constexpr double idle_work_share = 0.005;
/// Sobol points gain so slowly that one band never has more than this share, or twice that with its contributions.
inline constexpr double sampled_work_share = 0.3;
/// Nothing but sampling is laid out for less than this, where the error is statistical.
inline constexpr double finest_sampled_accuracy = 1e-4;
/// The error of Sobol points falls by about this power of their number.
inline constexpr double sobol_rate = 0.7;
/// Contributions keep each table once for each class of nodes, in this share of the memory.
inline constexpr double share_memory_share = 0.2;
/// To save work they are laid out for a digit less at a time, down to the first. Each time widens the steps by the
/// second.
inline constexpr double coarsest_share_accuracy = 5e-3, share_coarsening = 1.15;
/// Where VaR may be at several points of a lattice, its shares are found in so many groups of them at most.
inline constexpr double most_var_windows = 9;
inline constexpr std::size_t most_kept_spectra = 12;
inline constexpr int most_band_refinements = 24, most_share_passes = 3;

// Seconds, measured on a 3 GHz EPYC
inline constexpr double seconds_a_mode_product = 0.6e-9, seconds_a_mode_exponential = 4e-9, seconds_a_mode_call = 30e-9;
inline constexpr double seconds_a_table_lookup = 2e-9, seconds_a_chance = 7e-9, seconds_a_series_term = 0.2e-9;
inline constexpr double seconds_a_coordinate = 30e-9, seconds_a_sector_node = 60e-9, seconds_a_stair = 70e-9;
inline constexpr double seconds_a_tied_law = 1e-3, seconds_a_severity_law = 8e-6;
inline constexpr double seconds_to_read_a_mode = 1e-6, seconds_an_obligor = 100e-9, seconds_a_table_sample = 20e-9;
/// The way back to the rows costs the first times the way there, and in tables the second more for each class.
inline constexpr double pulled_node_cost = 3.5, pulled_class_cost = 0.4;

// Scenarios
/// Obligors share a bucket if their probabilities and correlations are this close. Its chance is at most the last
/// times that at its corners.
inline constexpr double bucket_octaves = 1, bucket_correlations = 0.02, bucket_margin = 1.1;
/// Rough costs, as numbers of variates.
inline constexpr double variates_a_tied_law = 24, variates_a_pool = 6, products_a_variate = 16;
/// A tied law is drawn by linear interpolation between points that are no further apart in their normal scores.
inline constexpr double drawn_score_step = 1.0 / 128;

}  // namespace tailtrain::copula::tuning
