#pragma once

#include "engine/dirichlet/grid.hpp"
#include "engine/pipeline.hpp"
#include "engine/reduction.hpp"

namespace tailtrain::dirichlet {

struct FilteredCf {
  Reduced reduced;
  std::size_t leaves = 0;
  std::size_t samples = 0;
  std::vector<LeafGroup> groups;
};

/// The first half of Algorithm 2: the filter, which is leaf 0, times each component's CF.
/// Each truncation may drop the options' tolerance in the L2 norm.
FilteredCf filtered_cf(const Sum& sum, const Grid& grid, const Pipeline& pipeline, Context& context);

}  // namespace tailtrain::dirichlet
