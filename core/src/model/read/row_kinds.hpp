/// The kinds of rows that a table can hold: a distribution, those nested in it, and the source of each parameter.
#pragma once

#include <vector>

#include "model/read/column_planner.hpp"

namespace tailtrain::reading {

/// The columns whose cells name a nested distribution for each row, as one headed `severity` may.
std::vector<std::size_t> find_law_columns(const Grid& grid, const Headers& headers, const TableRequest& request,
                                          const Job& job);

/// Adds to the layout a kind for each of `plugins`, or with law columns one for each set of names that a row has.
/// All start from the fields of `common`.
void plan_row_kinds(const std::vector<const Plugin*>& plugins, const RowKind& common, const Grid& grid,
                    const Headers& headers, const TableRequest& request, ColumnPlanner& columns, Layout& layout,
                    const Job& job);

}  // namespace tailtrain::reading
