/// What the host asks of a declaration before it uses the plugin.
#include <tailtrain/abi/cdf_law.h>
#include <tailtrain/abi/dependence.h>
#include <tailtrain/abi/grid.h>
#include <tailtrain/abi/post_processor.h>
#include <tailtrain/abi/tested.h>
#include <tailtrain/abi/train.h>

#include <array>

#include "plugin/declaration.hpp"

namespace tailtrain {
namespace {

template <class Table, auto work>
bool has_functions(const void* raw) {
  const auto& table = *static_cast<const Table*>(raw);
  return table.create != nullptr && table.destroy != nullptr && table.*work != nullptr;
}

struct KindTable {
  Kind kind;
  const char* id;
  bool (*complete)(const void* table);
};

constexpr std::array<KindTable, 6> kind_tables{{
    {Kind::distribution, TT_DISTRIBUTION_1, has_functions<tt_distribution_1, &tt_distribution_1::cgf>},
    {Kind::builder, TT_BUILDER_1, has_functions<tt_builder_1, &tt_builder_1::build>},
    {Kind::filter, TT_FILTER_1, has_functions<tt_filter_1, &tt_filter_1::evaluate>},
    {Kind::truncator, TT_TRUNCATOR_1, has_functions<tt_truncator_1, &tt_truncator_1::truncate>},
    {Kind::post_processor, TT_POST_PROCESSOR_1, has_functions<tt_post_processor_1, &tt_post_processor_1::measure>},
    {Kind::dependence, TT_DEPENDENCE_1, has_functions<tt_dependence_1, &tt_dependence_1::factors>},
}};

/// A name that can stand in `name(parameter=value)`, in a header and in TOML.
bool is_plain_name(const char* name) {
  if (name == nullptr || *name == '\0') return false;
  return fold_name(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-.") == std::string::npos;
}

void admit_parameters(const Plugin& plugin) {
  for (const tt_parameter& declared : plugin.parameters) {
    const auto refuse = [&](std::string_view flaw) { refuse_input("{} has a parameter {}", plugin.title(), flaw); };
    if (!is_plain_name(declared.name)) refuse("whose name is not made of letters, digits and hyphens");
    const std::string name = quote_name(declared.name);
    if (declared.type < TT_NUMBER || declared.type > TT_TEXT) refuse(name + " of a type that needs a later release");
    if (plugin.parameter(declared.name) != &declared) refuse(name + " twice");
  }
}

}  // namespace

Plugin admit_plugin(const tt_plugin& declared) {
  if (!is_plain_name(declared.name)) refuse_input("a plugin's name is not made of letters, digits and hyphens");
  const std::string_view kind = declared.kind != nullptr ? declared.kind : "";
  const auto* known = std::find_if(kind_tables.begin(), kind_tables.end(),
                                   [&](const KindTable& candidate) { return to_string(candidate.kind) == kind; });
  if (known == kind_tables.end()) {
    refuse_input("'{}' is of the kind {}, which this release does not know", declared.name, quote_name(kind));
  }

  Plugin plugin{known->kind, declared.name, {}, declared.table != nullptr ? declared.table(known->id) : nullptr};
  if (plugin.table == nullptr && plugin.kind == Kind::builder && declared.table != nullptr) {
    plugin.table = declared.table(TT_GRID_BUILDER_1);
    plugin.builds_grids = true;
  }
  if (plugin.table == nullptr && plugin.kind == Kind::distribution && declared.table != nullptr) {
    plugin.table = declared.table(TT_CDF_LAW_1);
    plugin.cdf_tables = declared.table;
  }
  if (plugin.table == nullptr) {
    refuse_input("{} does not serve {}, so it may need a later release", plugin.title(), known->id);
  }
  const auto complete = plugin.builds_grids            ? has_functions<tt_grid_builder_1, &tt_grid_builder_1::build>
                        : plugin.cdf_tables != nullptr ? has_functions<tt_cdf_law_1, &tt_cdf_law_1::answer>
                                                       : known->complete;
  if (!complete(plugin.table) || (declared.parameters == nullptr && declared.parameter_count > 0)) {
    refuse_input("{} is incomplete: it lacks a function or its list of parameters", plugin.title());
  }
  plugin.parameters = {declared.parameters, declared.parameter_count};
  // A plugin that has one table may have been written to return it for any id.
  if (const void* traits = declared.table(TT_TRAITS_1); traits != plugin.table) {
    plugin.traits = static_cast<const tt_traits_1*>(traits);
  }
  if (const void* composition = declared.table(TT_COMPOSITION_1); composition != plugin.table) {
    plugin.composition = static_cast<const tt_composition_1*>(composition);
  }
  if (const void* columns = declared.table(TT_COLUMNS_1); columns != plugin.table && columns != nullptr) {
    plugin.columns = static_cast<const tt_columns_1*>(columns);
    if (plugin.columns->create == nullptr || plugin.columns->facts == nullptr || plugin.columns->events == nullptr)
      refuse_input("{} is incomplete: it lacks a function of {}", plugin.title(), TT_COLUMNS_1);
  }
  if (const void* densities = declared.table(TT_DENSITIES_1); densities != plugin.table) {
    plugin.densities = static_cast<const tt_densities_1*>(densities);
  }
  if (const void* errors = declared.table(TT_MOMENT_ERRORS_1); errors != plugin.table) {
    plugin.moment_errors = static_cast<const tt_moment_errors_1*>(errors);
  }
  const void* tested = declared.table(TT_TESTED_1);
  plugin.tested = tested != nullptr && tested != plugin.table && plugin.cdf_tables == nullptr;
  admit_parameters(plugin);
  return plugin;
}

}  // namespace tailtrain
