#pragma once

#include <filesystem>
#include <string>
#include <tailtrain/error.hpp>
#include <tailtrain/registry.hpp>
#include <vector>

namespace tailtrain {

/// One rule, held against one plugin.
struct Check {
  enum class Outcome { passed, failed, skipped };

  /// Its kind and name, such as "filter lanczos".
  std::string plugin;
  /// Such as "is 1 at 0".
  std::string rule;
  Outcome outcome = Outcome::passed;
  /// What was seen, with the parameters tried; empty when it passed.
  std::string detail;
};

/// Tests each plugin of a library against what its kind promises, with parameters drawn from its declaration.
/// `registry` supplies nested distributions. Throws `Fault::bad_input` with the reason if the library does not load.
TAILTRAIN_API std::vector<Check> check_plugins(const std::filesystem::path& library,
                                               const Registry& registry = Registry());

}  // namespace tailtrain
