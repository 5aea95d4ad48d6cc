#pragma once

#include "engine/dirichlet/grid.hpp"
#include "engine/reduction.hpp"

namespace tailtrain::dirichlet {

struct FilteredCf {
  Reduced reduced;
  std::string builder;
  std::size_t leaves = 0;
  std::size_t samples = 0;
  std::vector<LeafGroup> groups;
};

/// The first half of Algorithm 2: the filter, which is leaf 0, times each component's CF. `filter` is null for none.
/// Each truncation may drop the options' tolerance in the L2 norm.
FilteredCf filtered_cf(const Sum& sum, const Grid& grid, const Filter* filter, const Truncator& truncator,
                       Context& context);

}  // namespace tailtrain::dirichlet
