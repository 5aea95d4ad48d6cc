#include "solve/pipeline.hpp"

#include "engine/exponential_sums.hpp"
#include "plugin/defaults.hpp"
#include "plugin/stages.hpp"
#include "plugin/traits.hpp"

namespace tailtrain {

std::shared_ptr<const Pipeline> choose_pipeline(const Context& context) {
  const Options& options = context.options();
  const Registry& registry = context.registry();
  const auto builder = [&](std::string_view call) {
    return Stage<Builder>{std::string(call), make_builder(registry, call), traits_of(registry, Kind::builder, call)};
  };
  Pipeline pipeline;
  pipeline.bits = options.bits;
  pipeline.leaf_size = options.leaf_size;
  if (options.builder != "auto" && !builds_grids(registry, options.builder))
    pipeline.named_builder = builder(options.builder);
  pipeline.smooth_builder = builder(defaults::smooth_builder);
  pipeline.every_index_builder = builder(defaults::every_index_builder);
  pipeline.terms_builder = builder(defaults::terms_builder);
  pipeline.cross_builder = builder(defaults::cross_builder);
  pipeline.truncator = {options.truncator, make_truncator(registry, options.truncator),
                        traits_of(registry, Kind::truncator, options.truncator)};

  const bool names_filter = options.filter != "auto" && options.filter != "none";
  const std::string filter = names_filter ? options.filter : std::string(defaults::filter);
  pipeline.filter = {filter, make_filter(registry, filter), traits_of(registry, Kind::filter, filter)};
  if (options.filter == "none") pipeline.filtering = Pipeline::Filtering::never;
  if (!pipeline.filter.traits.replaces_default) pipeline.filtering = Pipeline::Filtering::always;

  // Naming a stage that only trains pass through asks for trains.
  const bool names_stage = pipeline.named_builder.plugin || !pipeline.truncator.traits.replaces_default ||
                           options.reduction != Options().reduction || options.leaf_size > 0;
  if (options.engine == "qtt" || (options.engine == "auto" && names_stage)) pipeline.form = Pipeline::Form::train;
  if (options.engine == "dense") pipeline.form = Pipeline::Form::vector;
  pipeline.by_name = pipeline.form != Pipeline::Form::cheapest;
  return std::make_shared<const Pipeline>(std::move(pipeline));
}

bool is_left_to_plan(const Context& context) {
  const Options& options = context.options();
  if (options.engine != "auto" || options.kernel != "midpoint" || options.builder != "auto") return false;
  return options.leaf_size == 0 && options.bits == 0 &&
         (options.filter == "auto" || choose_pipeline(context)->filtering == Pipeline::Filtering::as_needed);
}

Stage<GridBuilder> choose_grid_builder(const Context& context) {
  const std::string& named = context.options().builder;
  const std::string call = builds_grids(context.registry(), named) ? named : std::string(defaults::grid_builder);
  return {call, make_grid_builder(context.registry(), call), {}};
}

Pipeline choose_dirichlet_pipeline(const Sum& sum, const Outline& outline, const Context& context) {
  Pipeline pipeline = *choose_pipeline(context);
  if (!pipeline.named_builder.plugin) {
    pipeline.named_builder = has_terms(sum, 0) ? pipeline.terms_builder : pipeline.smooth_builder;
  }
  std::string filter = context.options().filter;
  if (filter == "auto") filter = outline.atom_mass > 0 ? defaults::dirichlet_filter : "none";
  pipeline.filter = {};
  if (filter != "none") pipeline.filter = {filter, make_filter(context.registry(), filter), {}};
  return pipeline;
}

}  // namespace tailtrain
