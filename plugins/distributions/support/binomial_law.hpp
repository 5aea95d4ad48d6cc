/// What `bernoulli` and `binomial` share.
#pragma once

#include "support/constant.hpp"

namespace tailtrain::builtin {

inline Facts binomial_facts(double trials, double p) {
  if (p == 0 || p == 1 || trials == 0) return constant_facts(trials * p);
  const double spread = p * (1 - p);
  const double variance = trials * spread;
  return {.cumulants = {trials * p, variance, variance * (1 - 2 * p), variance * (1 - 6 * spread)},
          .lower = 0,
          .upper = trials,
          .strip_lower = -infinity,
          .strip_upper = infinity,
          .atom_mass = 1,
          .noise = 2e-15,
          .cost = 5};
}

inline void push_trial_atoms(double p, Sink<Atom> out) {
  // Both are written before either is read, so that the host's copy does not wait on the store.
  const std::array<Atom, 2> atoms{{{0, 1 - p}, {1, p}}};
  if (p < 1) out.push(atoms[0]);
  if (p > 0) out.push(atoms[1]);
}

}  // namespace tailtrain::builtin
