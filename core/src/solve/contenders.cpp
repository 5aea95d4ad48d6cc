#include "solve/contenders.hpp"

#include "base/refuse.hpp"
#include "engine/exact/exact.hpp"
#include "engine/grid/count_survey.hpp"
#include "engine/grid/grid_law.hpp"
#include "engine/grid/listed_law.hpp"
#include "engine/grid/pair_law.hpp"
#include "engine/multilevel/multilevel_law.hpp"
#include "solve/heuristics.hpp"
#include "solve/pipeline.hpp"

namespace tailtrain {

using namespace heuristics;

namespace {

/// At a loose tolerance, a short grid costs less than the plan of an inversion does.
double short_grid_seconds(double rows, const Outline& outline, const Context& context) {
  const double each = seconds_a_short_grid_row + seconds_a_row_at_tolerance_1 / context.options().tolerance;
  return is_lumpy(outline) ? rows * each : infinity;
}

}  // namespace

bool is_lumpy(const Outline& outline) {
  const double variance = outline.cumulants[1].value;
  return outline.discrete() && outline.cumulants[3].value > lumpy_kurtosis * variance * variance;
}

Contender convolution_contender(const Sum& sum, const Outline& outline, Context& context) {
  double rows = 0;
  for (const auto& batch : sum) rows += static_cast<double>(batch->rows());
  const bool worth_pricing =
      rows <= most_rows_always_priced || short_grid_seconds(rows, outline, context) > at_once_seconds;
  const bool at_once =
      worth_pricing && exact_seconds(sum, outline, context.memory(), at_once_seconds) <= at_once_seconds;
  const auto make = [sum, outline, &context, at_once, price = at_once ? 0 : unknown]() mutable -> std::unique_ptr<Law> {
    if (std::isnan(price)) price = exact_seconds(sum, outline, context.memory() / 2, most_convolution_seconds);
    if (price > most_convolution_seconds || !context.work().affords(price)) return nullptr;
    context.work().spend(price);
    return make_exact_law(sum, outline, context,
                          at_once ? "the sum has few enough atoms to list them all"
                                  : "convolution costs less than the grid that inversion needs");
  };
  return {.make = make, .opening = at_once ? 0 : first_try_seconds + rows * seconds_to_price_a_row, .exact = true};
}

std::vector<Contender> value_side_contenders(const std::shared_ptr<LazyTree>& tree, const Outline& outline,
                                             Context& context) {
  const auto size = static_cast<double>(tree->rows().size());
  const double opening =
      first_try_seconds + size * (outline.discrete() ? seconds_a_gridded_row : seconds_a_gridded_density);
  // A large table has work to spare for each row. Where a pool has missed, spending it on its laws one by one would
  // be a long wait for little.
  const bool pool_or_none = !outline.discrete() && opening > context.allowance();
  const auto from_tree = [&](auto make) {
    return [tree, outline, &context, make, pool_or_none]() -> std::unique_ptr<Law> {
      const auto made = tree->get(context);
      return made && !(pool_or_none && tree->pooled(context)) ? make(made, outline, context) : nullptr;
    };
  };
  const auto listed = from_tree([](auto made, const Outline& law, Context& within) {
    return made->discrete() || !law.discrete() ? grid::make_listed_law(made, law, within) : nullptr;
  });
  const auto paired = from_tree(grid::make_pair_law);
  const auto gridded = from_tree([](auto made, const Outline& law, Context& within) {
    return grid::make_grid_law(made, law, choose_grid_builder(within), within);
  });
  std::vector<Contender> contenders;
  if (outline.atom_mass > 0) {
    const double waiting = outline.discrete() ? 0 : first_try_seconds;
    contenders.push_back({.make = listed,
                          .opening = opening - waiting,
                          .exact = true,
                          .value_side = true,
                          .masses_only = !outline.discrete()});
  }
  if (!outline.discrete() && size <= most_rows_of_a_pair)
    contenders.push_back({.make = paired, .opening = pair_opening, .value_side = true});
  if (!outline.discrete()) {
    contenders.push_back({.make = from_tree(multilevel::make_multilevel_law),
                          .opening = opening + multilevel_opening,
                          .degrades = true,
                          .value_side = true});
  }
  if (!outline.discrete()) {
    const auto pooled = [tree, outline, &context]() -> std::unique_ptr<Law> {
      const auto made = tree->pooled(context);
      return made ? grid::make_grid_law(made, outline, choose_grid_builder(context), context) : nullptr;
    };
    contenders.push_back({.make = pooled,
                          .opening = first_try_seconds + size * seconds_a_pooled_row,
                          .degrades = true,
                          .value_side = true});
  }
  const double short_grid = tree->rows().events.empty() ? short_grid_seconds(size, outline, context) : infinity;
  contenders.push_back(
      {.make = gridded, .opening = std::min(opening, short_grid), .degrades = true, .value_side = true});
  return contenders;
}

bool names_value_side(const Context& context) {
  return context.options().engine == "grid" || context.options().engine == "multilevel";
}

std::unique_ptr<Law> solve_by_values(LazyTree& rows, const Outline& outline, Context& context) {
  const std::string& engine = context.options().engine;
  const auto tree = rows.get(context);
  if (!tree) {
    refuse_input(
        "the {} engine needs a sum that varies, and the atoms or the CDF of each law in it. Use --engine auto.",
        engine);
  }
  if (engine == "grid") return grid::make_grid_law(tree, outline, choose_grid_builder(context), context);
  if (tree->discrete()) refuse_input("the multilevel engine needs some law with a density. Use --engine auto.");
  if (!grid::counts_can_be_tilted(*tree)) {
    refuse_input(
        "the multilevel engine needs counts with a light upper tail and a well-known lower one. Use --engine auto.");
  }
  if (auto law = multilevel::make_multilevel_law(tree, outline, context)) return law;
  throw Error(Fault::over_limit,
              fmt::format("the multilevel engine cannot hold {} different laws in the memory allowed. "
                          "Use --engine auto, or raise --max-memory.",
                          tree->densities.size()));
}

}  // namespace tailtrain
