/// From rows and values to the model's components.
#pragma once

#include "model/read/rows.hpp"

namespace tailtrain::reading {

/// Adds the rows to the job's model, those of one distribution together.
void add_components(Rows rows, const Headers& headers, const Layout& layout, const TableRequest& request, Job& job);

/// The value as the parameter takes it. Refuses one of another type, or one that breaks the rule.
Argument fit_argument(Argument value, const tt_parameter& declared, std::string_view place);

/// The name as the dependence model spells it. Under gamma factors, refuses a sector that has no variance.
std::string model_sector(std::string_view name, const Dependence& dependence, std::string_view place);

}  // namespace tailtrain::reading
