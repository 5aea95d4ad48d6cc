/// What the host offers of a nested law beside its distribution.
#pragma once

#include <tailtrain/abi/densities.h>
#include <tailtrain/abi/solved.h>

#include <tailtrain/sdk/nested.hpp>

namespace tailtrain::builtin {

/// `Distribution::densities` of a nested law, at points that run one way. False too if they reach an end of its
/// support.
inline bool nested_densities(const Nested& law, const Facts& facts, std::span<const double> y, std::span<double> out) {
  const auto [least, most] = std::minmax(y.front(), y.back());
  if (facts.atom_mass > 0 || least <= facts.lower || most >= facts.upper) return false;
  const tt_object object = law.object();
  const auto* table = static_cast<const tt_densities_1*>(object.table(TT_DENSITIES_1));
  return table != nullptr && detail::call(table->evaluate, object.self, std::size_t{0}, y.data(), y.size(), out.data());
}

/// Whether its tails come from a solve, and not from formulas.
inline bool is_solved(const Nested& law) {
  const tt_object object = law.object();
  const auto* table = static_cast<const tt_solved_1*>(object.table(TT_SOLVED_1));
  return table != nullptr && detail::call(table->is_solved, object.self);
}

}  // namespace tailtrain::builtin
