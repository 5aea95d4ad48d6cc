/// A treaty on the year's total: the `[total]` of a model file.
///
/// It takes the parameters of `tower` but `of`, and maps the whole sum. `Model::components` holds it as a table of no
/// rows.
#pragma once

#include <algorithm>
#include <tailtrain/model.hpp>
#include <utility>

namespace tailtrain {

[[nodiscard]] inline bool is_total(const Components& table) {
  return table.rows == 0 && table.distribution.name == "tower" && !table.distribution.parameters.contains("of");
}

/// Null where the model has none.
[[nodiscard]] inline const Spec* find_total(const Model& model) {
  const auto found = std::ranges::find_if(model.components, is_total);
  return found == model.components.end() ? nullptr : &found->distribution;
}

inline void remove_total(Model& model) { std::erase_if(model.components, is_total); }

/// Takes the place of any other. `terms` are `deductibles`, `limits`, `shares` and `keep`; a `Solution` checks them.
inline void set_total(Model& model, std::map<std::string, Argument> terms) {
  remove_total(model);
  model.components.push_back({.distribution = {"tower", std::move(terms)}, .rows = 0});
}

}  // namespace tailtrain
