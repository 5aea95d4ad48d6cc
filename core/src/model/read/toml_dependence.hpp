#pragma once

#include "model/read/toml_values.hpp"

namespace tailtrain::reading {

/// Reads [dependence] into the job.
void read_dependence(const TomlNode& table, TomlValues& values, Job& job);

/// The key `loadings` of a [[component]] or a [[table]], under the names that the model's factors have.
std::map<std::string, std::vector<double>> read_loadings(const TomlNode& loadings, TomlValues& values, const Job& job);

}  // namespace tailtrain::reading
