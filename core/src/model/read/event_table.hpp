/// A table in which each row is an event that occurs at a rate, with a loss that is fixed or has a mean and an sd.
#pragma once

#include <string>
#include <vector>

#include "model/read/request.hpp"

namespace tailtrain::reading {

/// The roles that `Headers::find_role` knows for such a table.
std::vector<std::string> event_table_roles();

bool is_event_table(const Headers& headers, const TableRequest& request);

/// Writes into the request the distribution and the columns that the table stands for. Where Oasis lists each event
/// for two sample types, adds a filter to the job.
void plan_event_table(const Grid& grid, const Headers& headers, TableRequest& request, Job& job);

}  // namespace tailtrain::reading
