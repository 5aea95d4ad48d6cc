/// Choosing what a table is, and what each of its columns holds.
#pragma once

#include <string>
#include <vector>

#include "model/read/layout.hpp"

namespace tailtrain::reading {

/// The headers that a table is searched for.
std::vector<std::string> roles_of(const TableRequest& request, const Job& job);
/// Turns the roles of a loan tape or an event loss table, in the request, into the distribution's own parameters.
Layout plan_layout(const Grid& grid, const Headers& headers, TableRequest& request, Job& job);

}  // namespace tailtrain::reading
