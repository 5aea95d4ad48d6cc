#include <fmt/format.h>

#include <array>
#include <cstdlib>
#include <map>
#include <set>
#include <tailtrain/error.hpp>
#include <tailtrain/registry.hpp>

#include "plugin/declaration.hpp"
#include "plugin/defaults.hpp"
#include "plugin/loader.hpp"

namespace tailtrain {

struct Registry::Loaded {
  struct Entry {
    Plugin plugin;
    PluginInfo info;
  };

  /// By kind and folded name.
  std::map<std::pair<Kind, std::string>, Entry> entries;
  std::optional<Plugin> cdf_adapter;
  std::vector<PluginInfo> listed;
  std::vector<std::string> warnings;
  /// A library reached by two paths is no clash.
  std::set<const tt_library*> opened;

  void add_plugin(const tt_plugin& declared, const std::filesystem::path& file) {
    const Plugin plugin = admit_plugin(declared);
    PluginInfo info{plugin.kind, plugin.name, declared.summary != nullptr ? declared.summary : "", file, {}};
    for (const tt_parameter& parameter : plugin.parameters) info.parameters.push_back(describe_parameter(parameter));
    const auto [first, added] =
        entries.try_emplace({plugin.kind, fold_name(plugin.name)}, Entry{plugin, std::move(info)});
    if (added) return;
    warnings.push_back(fmt::format("{}: {} clashes with the one in {}, which is used. Rename one of them.",
                                   file.string(), plugin.title(), first->second.info.library.string()));
  }

  void add_library(const std::filesystem::path& file) {
    try {
      const tt_library& library = open_library(file);
      if (!opened.insert(&library).second) return;
      for (const tt_plugin& declared : std::span(library.plugins, library.plugin_count)) {
        try {
          add_plugin(declared, file);
        } catch (const Error& problem) {
          warnings.push_back(fmt::format("{}: a plugin was skipped: {}.", file.string(), problem.what()));
        }
      }
    } catch (const Error& problem) {
      warnings.push_back(fmt::format("{}: the library was skipped: {}.", file.string(), problem.what()));
    }
  }

  /// A folder of libraries, or one library.
  void add_path(const std::filesystem::path& given) {
    // In other search paths an empty entry means the current folder, which nobody has asked for here.
    if (given.empty()) return;
    std::error_code problem;
    const std::filesystem::path path = std::filesystem::absolute(given, problem);
    if (std::filesystem::is_regular_file(path, problem)) return add_library(path);

    std::set<std::filesystem::path> files;
    for (std::filesystem::directory_iterator item(path, problem), end; !problem && item != end;
         item.increment(problem)) {
      if (item->path().extension() == ".so") files.insert(item->path());
    }
    if (problem)
      warnings.push_back(fmt::format("{}: this plugin folder was skipped: {}.", given.string(), problem.message()));
    for (const std::filesystem::path& file : files) add_library(file);
  }

  void adapt(Plugin& plugin) const {
    if (plugin.cdf_tables == nullptr) return;
    if (!cdf_adapter) refuse_input("{} gives only its CDF, and so needs the built-in plugins", plugin.title());
    plugin.table = cdf_adapter->table;
    plugin.composition = cdf_adapter->composition;
    plugin.columns = cdf_adapter->columns;
    plugin.densities = cdf_adapter->densities;
    plugin.moment_errors = cdf_adapter->moment_errors;
  }

  /// Once all libraries are in, since any of them may come before the adapter.
  void adapt_all() {
    if (auto found = entries.extract({Kind::distribution, std::string(defaults::cdf_adapter)})) {
      if (found.mapped().plugin.cdf_tables == nullptr) cdf_adapter = found.mapped().plugin;
    }
    for (auto entry = entries.begin(); entry != entries.end();) {
      try {
        adapt(entry->second.plugin);
        ++entry;
      } catch (const Error& problem) {
        warnings.push_back(
            fmt::format("{}: a plugin was skipped: {}.", entry->second.info.library.string(), problem.what()));
        entry = entries.erase(entry);
      }
    }
  }

  void add_built_ins() {
    static const std::filesystem::path home = own_folder();
    const std::filesystem::path in_prefix = home.parent_path() / "lib/tailtrain/plugins";
    for (const std::filesystem::path& folder : {home / "tailtrain/plugins", in_prefix}) {
      std::error_code ignored;
      if (folder.is_absolute() && std::filesystem::is_directory(folder, ignored)) return add_path(folder);
    }
    warnings.push_back(
        fmt::format("The built-in plugins are not in {}. Install tailtrain again, or name their folder in "
                    "TAILTRAIN_PLUGIN_PATH.",
                    in_prefix.string()));
  }
};

std::string_view to_string(Kind kind) {
  static constexpr std::array names{"distribution", "builder", "filter", "truncator", "post-processor", "dependence"};
  return names.at(static_cast<std::size_t>(kind));
}

Registry::Registry(const std::vector<std::filesystem::path>& folders) {
  std::vector<std::filesystem::path> paths = folders;
  const char* variable = std::getenv("TAILTRAIN_PLUGIN_PATH");
  for (std::string_view rest = variable != nullptr ? variable : ""; !rest.empty();) {
    const std::size_t end = std::min(rest.find(':'), rest.size());
    paths.emplace_back(rest.substr(0, end));
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  const auto load = [&] {
    auto loaded = std::make_shared<Loaded>();
    loaded->add_built_ins();
    for (const std::filesystem::path& path : paths) loaded->add_path(path);
    loaded->adapt_all();
    for (const auto& [key, entry] : loaded->entries) loaded->listed.push_back(entry.info);
    return loaded;
  };
  if (!paths.empty()) {
    loaded_ = load();
    return;
  }
  // A user's folder may have gained a library, but the built-in ones are never unloaded.
  static const std::shared_ptr<const Loaded> built_in = load();
  loaded_ = built_in;
}

const std::vector<PluginInfo>& Registry::plugins() const { return loaded_->listed; }
const PluginInfo& Registry::find(Kind kind, std::string_view name) const {
  return loaded_->entries.at({kind, fold_name(require_plugin(*this, kind, name).name)}).info;
}
const std::vector<std::string>& Registry::warnings() const { return loaded_->warnings; }

void adapt_plugin(const Registry& registry, Plugin& plugin) { registry.loaded().adapt(plugin); }

const Plugin* look_up_plugin(const Registry& registry, Kind kind, std::string_view name) {
  const auto& entries = registry.loaded().entries;
  const auto found = entries.find({kind, fold_name(name)});
  return found == entries.end() ? nullptr : &found->second.plugin;
}

const Plugin& require_plugin(const Registry& registry, Kind kind, std::string_view name) {
  if (const Plugin* plugin = look_up_plugin(registry, kind, name)) return *plugin;
  std::vector<std::string> known;
  for (const PluginInfo& info : registry.plugins()) {
    if (info.kind == kind) known.push_back(info.name);
  }
  refuse_input("there is no {} named {}. {}", to_string(kind), quote_name(name), suggest_names(name, known));
}

}  // namespace tailtrain
