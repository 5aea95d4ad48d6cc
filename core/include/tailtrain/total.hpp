/// A treaty on the year's total, the `[total]` of a model file, and the sides of a model's treaties.
///
/// It takes the parameters of `tower` but `of`, and maps the whole sum. `Model::components` holds it as a table of no
/// rows.
#pragma once

#include <algorithm>
#include <tailtrain/export.hpp>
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

/// The loss that one party to a model's treaties bears.
struct TreatySide {
  std::string name;
  Model model;
  /// Whether it has the law of the model that was given. At most one side has.
  bool as_written = false;
};

/// "gross", "ceded" and "net", whichever of them the model was written for. Its treaties are the one on the total and
/// the towers on its claims, and a claim with no tower is all net. The sides after the first add up to the gross.
///
/// With both kinds, the total's treaty acts on what the towers keep. The two recoveries then depend on each other and
/// their sum is no model, so there are four sides: "gross", "ceded per claim", "ceded on total" and "net". Where the
/// towers keep the ceded part, they are "gross", "ceded", "net per claim" and "net on total".
///
/// Throws `Fault::bad_input` for a model with no treaty.
[[nodiscard]] TAILTRAIN_API std::vector<TreatySide> treaty_sides(const Model& model);

}  // namespace tailtrain
