#pragma once

#include "dependence/copula/plan.hpp"

namespace tailtrain::copula {

/// Where the amounts nearly fall in phase, up to this frequency. A band that stops short of such a place sees a smooth
/// law where there is a comb. The chances are those around the design point, with a margin.
std::vector<Revival> find_revivals(const Book& book, const Design& design, double highest, Context& context);

}  // namespace tailtrain::copula
