/// The host's side of the stages. Each is named as `name` or `name(parameter=value, ...)`, keeps its
/// library loaded, and turns a throw, a malformed train or a NaN into an error that names the plugin.
#pragma once

#include <memory>
#include <string_view>
#include <tailtrain/model.hpp>
#include <tailtrain/registry.hpp>
#include <tailtrain/sdk/grid.hpp>
#include <tailtrain/sdk/post_processor.hpp>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain {

std::unique_ptr<const Builder> make_builder(const Registry& registry, std::string_view call);
std::unique_ptr<const GridBuilder> make_grid_builder(const Registry& registry, std::string_view call);
/// Which of those two a builder is.
bool builds_grids(const Registry& registry, std::string_view call);
std::unique_ptr<const Truncator> make_truncator(const Registry& registry, std::string_view call);
std::unique_ptr<const Filter> make_filter(const Registry& registry, std::string_view call);

struct Measure {
  /// Without its parameters.
  std::string name;
  Points points = Points::values;
  std::unique_ptr<const PostProcessor> processor;
};

Measure make_measure(const Registry& registry, std::string_view call);

/// The same of a plugin that need not be in a registry.
struct Plugin;
std::unique_ptr<const Builder> make_builder(const Plugin& plugin, const Spec& spec);
std::unique_ptr<const GridBuilder> make_grid_builder(const Plugin& plugin, const Spec& spec);
std::unique_ptr<const Truncator> make_truncator(const Plugin& plugin, const Spec& spec);
std::unique_ptr<const Filter> make_filter(const Plugin& plugin, const Spec& spec);
Measure make_measure(const Plugin& plugin, const Spec& spec);

}  // namespace tailtrain
