#pragma once

#include "model/read/layout_planner.hpp"
#include "model/read/rows.hpp"

namespace tailtrain::reading {

/// For the table that a request is about. It must not outlive the request.
TableSearch table_search(const TableRequest& request, const Job& job);

/// Adds the grid's rows to the job's model, with notes on how they were read. The grid is freed once it is read.
void add_table(std::unique_ptr<Grid> grid, TableRequest request, Job& job);

/// The numbers under one header, which may be left empty for a table of one column.
std::vector<double> read_list(Bytes bytes, const std::string& header, Job& job);

}  // namespace tailtrain::reading
