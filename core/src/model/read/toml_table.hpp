/// The keys of a [[table]].
#pragma once

#include <string>
#include <vector>

#include "model/read/toml_values.hpp"

namespace tailtrain::reading {

/// The keys that a [[component]] and a [[table]] have, whatever their distribution.
std::vector<std::string> component_keys();

/// What the table's keys ask for. `shared` holds the values of `component_keys`.
TableRequest table_request(const TomlNode& table, Components shared, TomlValues& values);

}  // namespace tailtrain::reading
