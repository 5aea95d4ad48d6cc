#include "solution/total/terms.hpp"

#include <fmt/format.h>

#include <tailtrain/total.hpp>

#include "plugin/names.hpp"

namespace tailtrain {

Treaty treaty_of(const Spec& tower) {
  Treaty treaty;
  for (const auto& [given, argument] : tower.parameters) {
    const std::string name = fold_name(given);
    if (name == "of") continue;
    std::vector<double>* const list = name == "deductibles" ? &treaty.deductibles
                                      : name == "limits"    ? &treaty.limits
                                      : name == "shares"    ? &treaty.shares
                                                            : nullptr;
    if (list == nullptr && name != "keep") {
      throw Error(Fault::bad_input,
                  fmt::format("a treaty has no term '{}'. It has deductibles, limits, shares and keep.", given));
    }
    if (!argument.nested.empty() || !(list != nullptr ? argument.text.empty() : argument.numbers.empty())) {
      throw Error(Fault::bad_input, fmt::format("{} must be {}.", name,
                                                list != nullptr ? "numbers, one for each layer" : "'ceded' or 'net'"));
    }
    if (list != nullptr) *list = argument.numbers;
    if (list == nullptr) treaty.keep = argument.text;
  }
  return treaty;
}

std::optional<PiecewiseLinear> map_of_total(const Model& model) {
  const auto total = std::ranges::find_if(model.components, is_total);
  if (total == model.components.end()) return {};
  if (std::ranges::count_if(model.components, is_total) > 1)
    throw Error(Fault::bad_input, "the model has two treaties on its total. Give the layers of both to one.");
  try {
    return treaty_of(total->distribution).map();
  } catch (const Error& problem) {
    const std::string place = total->lines.empty() ? "" : fmt::format("{}:{}: ", total->file, total->lines.front());
    throw Error(problem.fault(), fmt::format("{}in [total]: {}", place, problem.what()));
  }
}

}  // namespace tailtrain
