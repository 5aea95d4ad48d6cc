/// The tuned constants of the dependence models.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

/// Under this u, Bennett's closed form cancels, and Bernstein's weaker one is as good.
inline constexpr double bennett_cancels = 1e-3;

// Sectors
/// Weights written to six decimals, such as three thirds, may pass 1 by this much.
inline constexpr double sector_slack = 1e-5;
/// Weights that miss 1 by less than this leave no idiosyncratic share.
inline constexpr double whole_weight_slack = 1e-12;
/// That of the non-uniform FFT, relative to the smallest |z mean| at which it is used.
inline constexpr double compound_noise = 6e-14;
/// With fewer spikes or arguments than these, the plain sum is as quick.
inline constexpr std::size_t spikes_worth_a_nufft = 8, run_worth_a_nufft = 32;
/// The transform's error is a share of the total rate, which is too much where |z| times the mean size is below this.
inline constexpr double nufft_near_origin = 0.1;
/// The cost of a term of the plain sum. Series stand in for the small spikes; closer ones leave fewer terms.
inline constexpr double nanoseconds_a_spike = 100, prefix_growth = 1.5;
/// The edge of the strip is found to near rounding, in steps enough to cross the range of doubles.
inline constexpr double strip_edge_accuracy = 1e-13;
inline constexpr int most_strip_steps = 4096;
/// The laws of raised sectors are kept in an eighth of the memory, which leaves the rest to solve in.
inline constexpr std::size_t kept_sector_memory_divisor = 8;

// Drawing events
/// A row with more copies, or more expected events, than this gets a variate of its own.
inline constexpr double few_events = 4;
/// Beyond this mean, a count is normal to within a billionth of its sd, and may not fit an integer.
inline constexpr double huge_count = 1e18;
/// Under this p, 1 - p would lose the digits that matter, and the Poisson law is as good as the binomial.
inline constexpr double poisson_limit = 1e-9;
/// Narrow buckets waste fewer candidates, but each costs a few variates in every scenario.
inline constexpr double bucket_scale = 2, narrowest_bucket = 0.03, widest_bucket = 1;
/// Past this, a Poisson variate for each member is cheaper than their events. The next event's member is mostly near.
inline constexpr int most_events_a_member = 8, member_search_start = 16, member_search_growth = 4;
/// Enough to hide the wait for memory, and the cost of looking for Ctrl-C.
inline constexpr std::size_t rows_prefetched = 64, scenarios_between_polls = 64;
/// CPU seconds, measured on a 2 GHz Xeon.
inline constexpr double seconds_an_event_variate = 15e-9, seconds_a_severity = 150e-9;
/// Rough counts, with the candidates and trials that are rejected.
inline constexpr double variates_an_event = 1.5, variates_a_bucket = 2, variates_a_binomial = 6;
inline constexpr double variates_a_sector_event = 2, variates_a_gamma = 4;

// Shares from scenarios
/// Unless the user names a number of scenarios, shares get the work allowed or this share of it, and no more scenarios.
inline constexpr double last_resort_share = 0.25, most_share_scenarios = 4e6;
/// A measure that rests on many levels has this share for each, once the work allowed is spent.
inline constexpr double repeated_share = 1.0 / 32;
/// They get this many at least, and no more in the tail than this bound over the tolerance squared.
inline constexpr double least_share_scenarios = 1e3, share_variance_bound = 1e3;
/// Fewer scenarios than this in the tail say nothing of a standard error.
inline constexpr double fewest_tail_scenarios = 30;
/// An outcome never seen may still be expected this often, at the confidence of four standard errors.
inline constexpr double unseen_outcomes = 11;
/// Totals this close differ by rounding. The ranks around VaR's, as multiples, trade a row's bias there for noise.
inline constexpr double scenario_tie = 1e-12, near_var_outer = 1.2, near_var_inner = 0.8;
/// Scenarios that are replayed in parallel add to this many sets of sums.
inline constexpr std::size_t most_accumulators = 8, most_accumulator_rows = 1U << 21U;

// Books of loans
/// Phi over a width of 1/2 is a polynomial through 12 points, to rounding.
inline constexpr double alpha_width = 0.5;
/// The same width in alpha - beta y, for a factor up to `usual_factor`. There 8 points leave `beta_error`.
inline constexpr double beta_width = 0.0625, usual_factor = 8, beta_error = 1e-10;
inline constexpr std::size_t alpha_points = 12, beta_points = 8;
/// A proxy costs as much as a loan, or more, at each value of the factor.
inline constexpr std::size_t loans_a_proxy = 4, least_proxies_allowed = 16, most_proxies = 8192;
/// Phi of this is exactly 1, and of its negative exactly 0.
inline constexpr double certain_trigger = 60;
/// The last class takes all that is smaller.
inline constexpr int size_classes = 40;
/// For one loan at one argument, and for a large loan on a run of modes.
inline constexpr double seconds_a_loan = 4e-8, seconds_a_large_loan = 5e-7, seconds_a_tilted_step = 2e-7;
/// While (theta sd)^2 is below the first, a bound's series goes to the second, of a radius of pi. What it leaves out
/// is then within the third times its last terms.
inline constexpr double rough_bound_depth = 4096, rough_series_reach = 2, rough_series_margin = 4;
/// These keep a product of the large loans' transforms within the range of a double.
inline constexpr double most_multiplied_exponent = 100, most_product_bits = 800;
/// A book with no more outcomes than the first is enumerated, unless its lattice is as short as the second.
inline constexpr double few_book_outcomes = 0x1p20, short_book_lattice = 0x1p14;
/// Revivals are shared over this much of the factor and of a trigger, or the fewest halvings of that which keep the
/// share of the variance. A search at weaker steps than the last factor would miss what matters.
inline constexpr double widest_shared_spacing = 2, shared_trigger_span = 1.5;
inline constexpr int most_shared_halvings = 5;
inline constexpr double least_shared_strength = 0.6, most_shared_strength = 1e3;
/// They serve a tilt too, while theta times the largest amount is below the first. Stronger tilts share a search for
/// each growth by the second, unless its weaker steps would lengthen a band by more than the third.
inline constexpr double most_shared_tilt = 0.25, shared_tilt_growth = 4, most_shared_band_growth = 2;
/// A search takes the largest loans, down to this intensity and this share of the variance. A revival under the last
/// share of the lattice's own may be theirs alone.
inline constexpr double leading_intensity = 240, leading_variance_share = 0.85, before_repeat = 0.99;

// Books with a random LGD
/// Fewer loans are as quick row by row. Their weights fall in classes, this many an octave, and no more in all.
inline constexpr std::size_t least_severity_loans = 200, most_severity_classes = 1024;
inline constexpr double classes_an_octave = 3;
/// A book of so many rows, with more bounded laws than the second, goes to the engine for any factors.
inline constexpr std::size_t least_rows_of_many_severities = 500, many_severities = 24;
/// A severity's envelope is tabled at so many frequencies, and at this step in asinh(tilt * mean).
inline constexpr double envelope_frequencies_an_octave = 6, envelope_tilt_step = 0.25;
/// Revivals are not searched for. They must be damped by the first log, and short of the second count in the error.
inline constexpr double least_severity_damping = 0.25, full_severity_damping = 16;
/// So many loans are too large for the series at most frequencies.
inline constexpr double large_severity_loans = 500;
/// Most loans enter by the plugin's series, which takes a pass to make.
inline constexpr double seconds_a_severity_loan = 1e-8, seconds_to_make_a_severity_loan = 1e-6;
inline constexpr double seconds_a_class_envelope = 1e-6;

// Nodes of the factor
/// So many laws may be at work between two looks at the memory, and so many moments are worth a task.
inline constexpr std::size_t nodes_at_once = 16, moments_a_task = 4, most_kept_moments = 1U << 19U;
/// Laws are kept in this share of the memory allowed. Those at work share the rest.
inline constexpr double kept_node_share = 0.25;
/// With no work left they go on, so many at a time, until they have taken this share of the allowance or these seconds.
inline constexpr std::size_t unpaid_nodes_at_once = 2;
inline constexpr double node_overdraft_share = 0.3, least_node_overdraft = 0.2;
inline constexpr std::size_t nodes_sharing_memory = nodes_at_once * 4 / 3;
/// What a node holds beside its spectra, and what `solve` keeps of each row.
inline constexpr std::size_t bytes_a_node = 1U << 15U, bytes_a_solved_row = 120;
/// An error below the first may be all rounding. Unless it is also within the second share, a node's rows are tried.
inline constexpr double node_rounding = 1e-11, node_digits = 1e-11;
/// What a node costs beside its spectra: to set up, for each row that `solve` reads, and for each question.
inline constexpr double seconds_a_node = 2e-4, seconds_a_solved_row = 5e-7, seconds_a_node_question = 2e-5;
/// With so few defaults the CF does not die at most nodes, and other engines have the first try.
inline constexpr double few_expected_defaults = 8, rough_nodes_opening = 0.01, rough_nodes_opening_a_row = 5e-4;
inline constexpr double most_nodes_opening = 0.25;
/// With a random LGD and this many, the nodes that matter are smooth.
inline constexpr double smooth_expected_defaults = 12;

// Integrals over the factor
/// The normal density underflows beyond the second.
inline constexpr double first_factor_step = 0.5, farthest_factor = 38.5;
inline constexpr std::size_t most_factor_samples = 1U << 17U;
/// The factor at which the mean passes x is looked for this far out, and down to this width.
inline constexpr double transition_reach = 32, finest_transition = 0x1p-44;
/// A transition narrower than the first gets a grid that is dense only within the second times its width.
inline constexpr double narrow_transition = 0x1p-8, transition_grid_scale = 16;
/// Most samples come out far better than asked, so at first they are given this many times the error allowed.
inline constexpr double first_generosity = 4, least_generosity = 0.25;
/// A density is taken to be below this many times the tail beyond it, over the sd.
inline constexpr double hazard_allowance = 1e4;
/// Of the error allowed, the share that is left to bounds. No more mass than the second lies beyond the samples.
inline constexpr double settled_share = 1.0 / 16, most_outside_share = 0.01;
/// The rule's error shows only above this many times that of its samples. The second is a conditional mean's rounding.
inline constexpr double sample_noise_margin = 4, mean_rounding = 1e-13;
/// The law may pass x unseen between two samples if it moves by the first number of sd and comes within the second,
/// or if a trigger moves by the third.
inline constexpr double leap_deviations = 2, near_deviations = 4, resolved_trigger_step = 1.5;
/// The first integral asks for the first error. An answer lost in it is sized to the second, at ever steeper descents.
inline constexpr double first_integral_accuracy = 1e-6, sizing_accuracy = 1e-3;
inline constexpr double integral_descent = 1e-2, steepest_integral_descent = 1e-30;
/// Another integral must gain the first factor, and is of no use once the nodes miss their error by the second.
inline constexpr double least_integral_gain = 1.5, hopeless_excess = 4;
/// A quantile's guess scans angles to the first number of bits, and bisects to the second. Its first step is at least
/// these shares of the conditional sd and of the spread.
inline constexpr int coarse_angle_bits = 3, fine_angle_bits = 11;
inline constexpr double least_guess_step = 1e-3, least_guess_spread = 1e-12;
/// The moments' integrands peak within about a row's threshold of 0, and fall like a normal density beyond.
inline constexpr double moment_range = 8.5, threshold_margin = 1.2;
inline constexpr double moment_tolerance = 1e-11, finest_moment_step = 0x1p-11;
/// In contributions, rarer rows than the first are given no more care, and no node more error than the second.
inline constexpr double rarest_row = 1e-9, loosest_node_error = 0.01;
/// A book's node that is this certain is settled, unless the budget is as deep as the second.
inline constexpr double book_certainty = 1e-14, deep_settlement = 1e-20;
/// A row without a variance is taken to spread over this many means.
inline constexpr double spread_without_variance = 1e3;

}  // namespace tailtrain::heuristics
