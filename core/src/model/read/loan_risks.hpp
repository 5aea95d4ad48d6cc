/// The columns of a loan tape that bear on its risk beyond PD, EAD and LGD.
#pragma once

#include "model/read/column_planner.hpp"
#include "model/read/rows.hpp"

namespace tailtrain::reading {

/// Nothing for a cell that is neither yes nor no.
std::optional<bool> flag_in(std::string_view text);

/// After the exposure's slots and before any other: adds those of EAD = drawn + CCF x undrawn.
void plan_undrawn(const Headers& headers, TableRequest& request, Layout& layout, RowKind& kind, const Job& job);
/// Adds the column that the request names for `default`. A PD may then be empty on the rows that it flags.
void plan_default_flag(ColumnPlanner& columns, const TableRequest& request, Layout& layout, RowKind& kind);
/// Under a beta LGD, an empty sd is 0.
void allow_fixed_loss_shares(Layout& layout);

/// Adds CCF x undrawn to the first slot, and empties the slots of both.
void add_undrawn(Rows& rows, const Headers& headers, const Layout& layout, const Job& job);
/// Gives a PD of 1 to the table's flagged rows.
void set_defaults(const Rows& rows, const Headers& headers, const Layout& layout, Components& table, const Job& job);

}  // namespace tailtrain::reading
