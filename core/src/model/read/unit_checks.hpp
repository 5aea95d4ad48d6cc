#pragma once

#include "model/read/part.hpp"

namespace tailtrain::reading {

/// Refuses a column that is written in two currencies, and warns where a column may not have the unit that it was
/// read in.
void check_units(const Rows& rows, const Findings& found, const Grid& grid, const Headers& headers,
                 const Layout& layout, const Job& job);

}  // namespace tailtrain::reading
