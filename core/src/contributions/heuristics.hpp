/// The tuned constants of the Euler shares of the expected shortfall.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

/// Points this near, relative to their size, differ by rounding alone.
inline constexpr double same_atom_share = 1e-12;
/// The tolerance is split among a share's parts. The tails around VaR are subtracted, and VaR fixes their distance.
inline constexpr double share_margin = 4, share_tail_margin = 16, share_var_margin = 64;
/// A bracket that must shrink by more than this holds an atom. The slope of ES only scales an error.
inline constexpr double shrink_at_an_atom = 1e-2, es_slope_accuracy = 0.01;
/// This share of the tail tells whether VaR is the lower end of the support.
inline constexpr double edge_tail_accuracy = 1e-3;
/// From this many rows on, one side of a bracket will do if it holds less than the second share of the error allowed.
inline constexpr std::size_t rows_of_a_large_book = 200;
inline constexpr double thin_bracket = 0.125, thin_bracket_safety = 4;
/// Each round asks the law again and each refinement takes a finer rule, so there are few.
inline constexpr int most_share_rounds = 3, most_rule_refinements = 4;
/// A round must gain enough to repay itself, and a large miss says little of what is needed.
inline constexpr double least_share_tightening = 4, most_share_tightening = 1e4;
/// The share of the work left for the try at the tolerance, and the same where another engine has given shares.
inline constexpr double first_share_room = 0.6, second_share_room = 0.15;
/// Where lists of the atoms give VaR, the tails have this share of it before any grid is laid.
inline constexpr double listed_share_room = 0.2;
/// So they have for this many rows, if only one of them has a density.
inline constexpr std::size_t few_rows_by_tails = 12;
/// Should that fail, the tries start from this tolerance, and each is this much finer.
inline constexpr double loosest_share_tolerance = 0.03, share_tolerance_fall = 10;
/// Up to this many rows may each take a solve of their own.
inline constexpr std::size_t most_rows_left_out = 64;

// Rows of two points
/// The points asked of a law in one call, and in all beyond each row's first few.
inline constexpr std::size_t odds_points_at_once = 1U << 16U, most_odds_points = 1U << 23U, least_odds_terms = 64;
/// From this many rows on, their points repay a table of the tail.
inline constexpr double least_tabled_rows = 200;
/// The series in the odds converges slowly above this chance. Its late terms need few digits, but some.
inline constexpr double near_even_odds = 0.45, most_odds_easing = 1e6, loosest_odds_term = 0.01;

// Rows of any law, by quadrature
/// The step's fourth power is the error of the difference, and its inverse magnifies the rounding.
inline constexpr double difference_margin = 4, least_difference_step = 1e-3, most_difference_step = 2e-2;
inline constexpr double values_a_difference = 7, seconds_a_difference = 5e-8, least_rule_modes = 64;
/// In the coarsest rule these span ten octaves, all far below the frequencies of the bulk.
inline constexpr std::size_t terms_to_extrapolate = 41;
/// The safety factor on that extrapolation: over a term's noise, and over the change in its ratio.
inline constexpr double head_margin = 4;

// Loans that share a severity
/// A table takes as many values as two or three loans alone.
inline constexpr std::size_t family_degree = 16, least_tabled_loans = 4, least_family_loans = 24,
                             family_loans_a_task = 512;
/// The phase that a table is first laid to span, and the least share of its largest weight, for the sake of its slope.
inline constexpr double family_phase = 12, narrowest_family_table = 0.125;
/// A transform whose log is larger in size has underflowed.
inline constexpr double largest_family_log = 1e3;
inline constexpr double tables_a_family = 4, seconds_a_tabled_value = 8e-8, seconds_a_family_mode = 6e-9;
/// The share of the work left for a first try, where nearly all of at least so many rows are such loans.
inline constexpr double family_share_room = 0.8, nearly_all_rows = 0.95;
inline constexpr std::size_t rows_for_families_first = 200;

}  // namespace tailtrain::heuristics
