/// The rule that ties a beta's mean and sd to its ends, which real event loss tables often break.
#pragma once

#include "model/read/layout.hpp"

namespace tailtrain::reading {

/// For each beta in the table that columns give a mean and an sd: refuses the rows that break the rule, the first
/// several together, or with `cap_sd` lowers their sd and warns.
void check_beta_rows(Components& table, const RowKind& kind, const Layout& layout, const Headers& headers,
                     const Job& job);

}  // namespace tailtrain::reading
