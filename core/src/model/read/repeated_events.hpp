/// An event that is listed twice, as for two sample types or perspectives, would be counted twice.
#pragma once

#include "model/read/rows.hpp"

namespace tailtrain::reading {

/// Refuses such an event in an event loss table, with the filter that would leave it once. In a table whose
/// distribution the user named, it is a warning, and so it is for a loan tape that stacks scenarios or dates.
void check_repeated_events(const Grid& grid, const Headers& headers, const Layout& layout, const Rows& rows,
                           const Job& job);

}  // namespace tailtrain::reading
