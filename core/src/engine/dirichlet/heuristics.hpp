/// The tuned constants of inversion by the Dirichlet kernel.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

// The window and the grid
/// The mass left outside the window, as a share of the tolerance.
inline constexpr double outside_window_share = 1e-2;
/// Only this far out is one large term likelier than many moderate ones.
inline constexpr double subexponential_spreads = 20;
/// An edge needs few digits: as a quantile, and by bisection in the log of the components' tails.
inline constexpr double edge_relative_accuracy = 1e-3, edge_accuracy_in_spreads = 1e-2, edge_log2_accuracy = 1e-6;
/// A default grid stops here: dense vectors at some hundred megabytes, and trains with atoms before their ranks
/// climb on the way to the product.
inline constexpr double most_dirichlet_dense_bits = 22, most_dirichlet_bits_with_atoms = 16;
inline constexpr double most_dirichlet_train_bits = 40, least_dirichlet_bits = 10;
/// Work that repays a task, and the rank allowed to the kernel's train, which is kept to rounding.
inline constexpr std::size_t dense_points_in_a_task = 1024, dirichlet_kernel_rank = 64;
/// A leaf that needs more samples is no quicker than a dense vector.
inline constexpr std::size_t most_dirichlet_leaf_samples = std::size_t{1} << 21U;
/// A term of an exponential sum is lost in rounding below the first exponent, and a parabola within the second.
inline constexpr double negligible_term_exponent = -42, quadratic_term_exponent = 4e-6;
/// A filter spreads an atom over about this many steps to each side.
inline constexpr double smeared_atom_steps = 16;

// A filter as a Chebyshev series
/// The degree doubles from the least. A filter with a kink never converges, and each degree costs a product.
inline constexpr std::size_t least_filter_degree = 16, most_filter_degree = 256;
/// A coefficient this small is rounding, for a function of size 1.
inline constexpr double rounded_coefficient = 1e-15;

}  // namespace tailtrain::heuristics
