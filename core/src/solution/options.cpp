#include "solution/options.hpp"

#include <fmt/format.h>

#include <tailtrain/tensor/algebra.hpp>

#include "plugin/arguments.hpp"
#include "plugin/stages.hpp"
#include "solution/heuristics.hpp"

namespace tailtrain {
namespace {

void choose_option(std::string& given, std::string_view what, const std::vector<std::string>& known) {
  const std::string folded = fold_name(given);
  if (std::find(known.begin(), known.end(), folded) == known.end()) {
    throw Error(Fault::bad_input,
                fmt::format("there is no {} named {}. {}", what, quote_name(given), suggest_names(given, known)));
  }
  given = folded;
}

/// Whether `call` names a plugin, rather than one of the `keywords`.
bool choose_stage(std::string& call, Kind kind, std::vector<std::string> keywords, const Registry& registry) {
  const std::size_t open = std::min(call.find('('), call.size());
  if (const Plugin* plugin = look_up_plugin(registry, kind, call.substr(0, open))) {
    call = plugin->name + call.substr(open);
    return true;
  }
  for (const PluginInfo& info : registry.plugins()) {
    if (info.kind == kind) keywords.push_back(info.name);
  }
  call.resize(open);
  choose_option(call, to_string(kind), keywords);
  return false;
}

/// Naming a builder of grids asks for the engine that uses one.
void check_builder(Options& options, const Registry& registry) {
  const bool of_grids = builds_grids(registry, options.builder);
  if (of_grids && options.engine == "auto") options.engine = "grid";
  if (of_grids != (options.engine == "grid")) {
    throw Error(Fault::bad_input,
                fmt::format("the builder {} makes {}, which the engine {} does not use. Leave one of the two out.",
                            quote_name(options.builder), of_grids ? "grids" : "trains", options.engine));
  }
  if (of_grids) make_grid_builder(registry, options.builder);
  if (!of_grids) make_builder(registry, options.builder);
}

template <class Number>
void require_option(bool holds, std::string_view what, Number value, std::string_view rule) {
  if (!holds) throw Error(Fault::bad_input, fmt::format("{} is {}, but it must be {}.", what, value, rule));
}

}  // namespace

Options checked_options(Options options, const Registry& registry) {
  require_option(options.tolerance > 0 && options.tolerance < 1, "the tolerance", options.tolerance,
                 "above 0 and below 1, such as 1e-6");
  require_option(options.bits >= 0 && static_cast<std::size_t>(options.bits) <= tensor::max_bits, "the number of bits",
                 options.bits, fmt::format("from 1 to {}", tensor::max_bits));
  require_option(options.max_rank >= 1 && options.max_rank <= heuristics::highest_rank_cap, "the rank cap",
                 options.max_rank, fmt::format("from 1 to {}", heuristics::highest_rank_cap));
  require_option(options.threads >= 0, "the number of threads", options.threads, "at least 1, or 0 for every core");
  require_option(options.max_memory > 0, "the memory allowed", options.max_memory, "above 0");
  options.tolerance = std::max(options.tolerance, heuristics::finest_tolerance);

  choose_option(options.engine, "engine", {"auto", "qtt", "dense", "grid", "multilevel", "exact", "monte-carlo"});
  choose_option(options.reduction, "reduction", {"tree", "sequential"});
  choose_option(options.kernel, "kernel", {"midpoint", "dirichlet"});
  choose_option(options.window, "window rule", {"auto", "support", "subexponential"});
  choose_option(options.tail_integral, "tail integral", {"mean", "masked"});

  // Making each stage once checks its parameters, even if the plan never needs it.
  if (choose_stage(options.builder, Kind::builder, {"auto"}, registry)) check_builder(options, registry);
  if (choose_stage(options.filter, Kind::filter, {"auto", "none"}, registry)) make_filter(registry, options.filter);
  if (options.truncator != Options().truncator && choose_stage(options.truncator, Kind::truncator, {}, registry)) {
    make_truncator(registry, options.truncator);
  }
  return options;
}

}  // namespace tailtrain
