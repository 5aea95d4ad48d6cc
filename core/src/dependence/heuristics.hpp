/// The tuned constants of the dependence models.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

/// Under this u, Bennett's closed form cancels, and Bernstein's weaker one is as good.
inline constexpr double bennett_cancels = 1e-3;
/// From Bernstein's distance down to Bennett's. A finer step gives a tighter window for more work.
inline constexpr double bennett_shrink = 0.95;
inline constexpr int most_bennett_steps = 100;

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
inline constexpr double nanoseconds_a_spike = 30, prefix_growth = 1.5;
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
/// Unless the user names a number of scenarios, shares get this much work and this many scenarios at most.
inline constexpr double seconds_for_shares = 5, most_share_scenarios = 4e6;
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

}  // namespace tailtrain::heuristics
