/// The columns of a loan tape that bear on its risk beyond PD, EAD and LGD. Each is read, or else warned of.
#pragma once

#include "model/read/column_planner.hpp"
#include "model/read/rows.hpp"

namespace tailtrain::reading {

/// After the exposure's slots and before any other: adds those of EAD = drawn + CCF x undrawn.
void plan_undrawn(const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind, const Job& job);
/// Adds the column that the request names for `default`. A PD may then be empty on the rows that it flags.
void plan_default_flag(ColumnPlanner& columns, const TableRequest& request, Layout& layout, RowKind& kind);

/// Adds CCF x undrawn to the first slot, and empties the slots of both.
void add_undrawn(Rows& rows, const Headers& headers, const Layout& layout, const Job& job);
/// Gives a PD of 1 to the table's flagged rows.
void set_defaults(const Rows& rows, const Headers& headers, const Layout& layout, Components& table, const Job& job);

/// Says how to use each of the `ignored` columns that looks like a risk.
void warn_of_unread_risks(const std::vector<std::size_t>& ignored, const Grid& grid, const Headers& headers,
                          const Layout& layout, const TableRequest& request, const Job& job);

}  // namespace tailtrain::reading
