#pragma once

#include <filesystem>
#include <string_view>

#include "model/read/job.hpp"

namespace tailtrain::reading {

/// Whether the text opens like a TOML model, for a file whose name does not tell.
bool looks_like_toml(std::string_view text);

/// Reads the model into the job's. The files that it names are found from `folder`.
void read_toml(std::string_view text, const std::filesystem::path& folder, const DependenceOptions& dependence,
               Job& job);

}  // namespace tailtrain::reading
