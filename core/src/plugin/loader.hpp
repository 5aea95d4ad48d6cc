#pragma once

#include <tailtrain/abi/entry.h>

#include <filesystem>

namespace tailtrain {

/// Opens a plugin library for the life of the process. Throws `Fault::bad_input` with the reason, and
/// without the path, for one that is broken, foreign or too new.
const tt_library& open_library(const std::filesystem::path& file);

/// The folder of the program or library that holds this code.
std::filesystem::path own_folder();

}  // namespace tailtrain
