#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <tailtrain/model.hpp>
#include <tailtrain/registry.hpp>

namespace tailtrain {

struct ReadOptions {
  /// For a table with no `distribution` column.
  std::string distribution = {};
  /// The header that holds each parameter, where it has another name.
  std::map<std::string, std::string> columns = {};
};

/// Reads a table or a TOML model. Throws `Fault::bad_input` with the file, line, column and rule.
TAILTRAIN_API Model read_model(const std::filesystem::path& file, const ReadOptions& options = {},
                               const Registry& registry = Registry());

}  // namespace tailtrain
