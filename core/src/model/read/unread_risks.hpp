/// No column that bears on the risk is dropped in silence.
#pragma once

#include "model/read/layout.hpp"

namespace tailtrain::reading {

/// Says how to use each of the `ignored` columns that looks like a risk.
void warn_of_unread_risks(const std::vector<std::size_t>& ignored, const Grid& grid, const Headers& headers,
                          const Layout& layout, const TableRequest& request, const Job& job);

}  // namespace tailtrain::reading
