#pragma once

#include "sum/sum.hpp"

namespace tailtrain {

/// For a discrete row without its weight: no atom is nearer than this to a finite end of the support but the one there.
/// The amounts that a law declares do not tell, since their differences may be atoms too. 0 where nothing does.
double edge_gap_of(const Batch& batch, std::size_t row);

}  // namespace tailtrain
