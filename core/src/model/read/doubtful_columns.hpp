/// Columns that were chosen by their headers, where the choice may be wrong.
#pragma once

#include <set>
#include <vector>

#include "model/read/layout.hpp"

namespace tailtrain::reading {

/// Those that the user chose. Planning adds others to the request.
std::set<std::size_t> named_columns(const TableRequest& request, const Headers& headers);

/// Warns of any other whose header says more than its role, or that another column could replace.
void warn_of_doubtful_columns(const std::set<std::size_t>& named, const std::vector<const RowKind*>& kinds,
                              const Headers& headers, const Layout& layout, const Job& job);

}  // namespace tailtrain::reading
