/// What a law answers when its parameters make it a constant.
#pragma once

#include <tailtrain/sdk/distribution.hpp>

#include "support/answers.hpp"

namespace tailtrain::builtin {

inline Facts constant_facts(double value) {
  return {.cumulants = {value, 0, 0, 0},
          .lower = value,
          .upper = value,
          .strip_lower = -infinity,
          .strip_upper = infinity,
          .atom_mass = 1,
          .atom_origin = value,
          .noise = epsilon,
          .cost = 2};
}

/// The `atoms` of a law that has none unless it is constant.
inline bool atoms_if_constant(const Distribution& law, Sink<Atom> out) {
  const Facts facts = law.facts();
  if (facts.lower == facts.upper) out.push({facts.lower, 1});
  return facts.lower == facts.upper;
}

inline std::optional<Estimate> constant_answer(Question question, double x, double value) {
  if (question == Question::pmf) return Estimate{x == value ? 1.0 : 0.0};
  return answer_outside(question, x - value, x >= value, 0);
}

}  // namespace tailtrain::builtin
