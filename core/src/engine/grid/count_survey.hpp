/// What the counts of a whole tree mean for an engine.
#pragma once

#include "engine/grid/loss_tree.hpp"

namespace tailtrain::grid {

/// Calls visit(term, times) for every term, with the mean number of times that its count is drawn.
template <class Visit>
void for_each_term(const LossTree& tree, Visit visit) {
  for (const Term& term : tree.terms) visit(term, 1.0);
  for (const Blend& blend : tree.blends) {
    for (const Branch& branch : blend.branches) {
      for (const Term& term : branch.terms) visit(term, blend.draws * branch.share);
    }
  }
}

inline bool has_heavy_count(const LossTree& tree) {
  bool found = false;
  for_each_term(tree, [&](const Term& term, double /*times*/) { found = found || term.count.is_heavy_tailed(); });
  return found;
}

/// Whether every count keeps its digits under any tilt downwards, and under some tilt upwards.
inline bool counts_can_be_tilted(const LossTree& tree) {
  bool all = !has_heavy_count(tree);
  for_each_term(tree, [&](const Term& term, double /*times*/) {
    all = all && (!term.count.law || term.count.law->facts.strip_lower == -infinity);
  });
  return all;
}

/// What the counts that are known by their CGF alone add to the rounding of a transform of at most this many draws.
inline double count_error(const LossTree& tree, double draws) {
  double noise = 0, bias = 0;
  for_each_term(tree, [&](const Term& term, double times) {
    if (!term.count.law) return;
    noise = std::max(noise, term.count.law->facts.noise);
    bias += times * term.count.copies * term.count.law->facts.bias;
  });
  return noise * (1 + draws) + bias;
}

}  // namespace tailtrain::grid
