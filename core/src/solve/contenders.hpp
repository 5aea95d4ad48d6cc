/// The ways to solve a law, each with what it asks to start.
#pragma once

#include "engine/pipeline.hpp"
#include "solve/lazy_tree.hpp"
#include "solve/race.hpp"

namespace tailtrain {

/// Whether a discrete sum rests on so few events that its CF dies late, if at all.
bool is_lumpy(const Outline& outline);

/// Recursive convolution of a discrete sum.
Contender convolution_contender(const Sum& sum, const Outline& outline, Context& context);

/// Those that work on the values of the rows: the lists of atoms, the integral for two draws, the levels, and the
/// grid with its laws pooled or one by one.
std::vector<Contender> value_side_contenders(const std::shared_ptr<LazyTree>& tree, const Outline& outline,
                                             Context& context);

/// Whether the engine named is "grid" or "multilevel".
bool names_value_side(const Context& context);
/// That engine alone. Refuses rows that it cannot take apart.
std::unique_ptr<Law> solve_by_values(LazyTree& rows, const Outline& outline, Context& context);

}  // namespace tailtrain
