#pragma once

#include "dependence/copula/plan.hpp"

namespace tailtrain::copula {

/// Where the amounts nearly fall in phase, up to this frequency. A band that stops short of such a place sees a smooth
/// law where there is a comb. The chances are those around this state, with a margin.
std::vector<Revival> find_revivals(const Book& book, const LossState& state, double highest, Context& context);

}  // namespace tailtrain::copula
