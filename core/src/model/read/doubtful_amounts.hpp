/// Amounts that can be read, but may not mean what they are read as.
#pragma once

#include <vector>

#include "model/read/rows.hpp"

namespace tailtrain::reading {

/// Notes the unit of the amounts. Warns of columns in different units, of negative exposures or losses, and of a
/// column that makes every loss 0.
void warn_of_doubtful_amounts(const Rows& rows, const Headers& headers, const Layout& layout, const Job& job);

/// Warns where one of the `ignored` columns gives the rows different currencies, and no header gives them one.
void warn_of_currency_column(const std::vector<std::size_t>& ignored, const Grid& grid, const Headers& headers,
                             const Layout& layout, const Job& job);

}  // namespace tailtrain::reading
