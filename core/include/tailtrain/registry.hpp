#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tailtrain/export.hpp>
#include <vector>

namespace tailtrain {

enum class Kind { distribution, builder, filter, truncator, post_processor, dependence };

/// "distribution", "builder", "filter", "truncator", "post-processor" or "dependence".
TAILTRAIN_API std::string_view to_string(Kind kind);

struct ParameterInfo {
  std::string name;
  std::string help;
  /// In words: "number", "whole number", "list", "distribution", "list of distributions" or "text".
  std::string type;
  /// In words, such as "in [0, 1]"; empty when any finite value will do.
  std::string range;
  std::optional<double> fallback;
  bool required = true;
};

struct PluginInfo {
  Kind kind = Kind::distribution;
  std::string name;
  std::string summary;
  std::filesystem::path library;
  std::vector<ParameterInfo> parameters;
};

/// The plugins found on the plugin path. Copies share the loaded libraries, and any thread may use them.
class TAILTRAIN_API Registry {
 public:
  /// Loads the built-in plugins, then those in `folders`, then those in TAILTRAIN_PLUGIN_PATH. The first
  /// of two plugins of one kind and name wins.
  explicit Registry(const std::vector<std::filesystem::path>& folders = {});

  /// By kind, then by name.
  [[nodiscard]] const std::vector<PluginInfo>& plugins() const;
  /// Throws `Fault::bad_input`, with the nearest known names, when there is none.
  [[nodiscard]] const PluginInfo& find(Kind kind, std::string_view name) const;
  /// Libraries that did not load, with the reason, and names that clash.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  struct Loaded;
  [[nodiscard]] const Loaded& loaded() const { return *loaded_; }

 private:
  std::shared_ptr<const Loaded> loaded_;
};

}  // namespace tailtrain
