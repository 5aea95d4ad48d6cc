/// Cuts a layer out of any law, from nothing but the law's answers to questions.
#pragma once

#include <tailtrain/sdk/nested.hpp>

#include "fitting/surveyed_law.hpp"

namespace tailtrain::builtin {

/// `closed_form`, which the host offers for every nested law.
inline Estimate ask(const Nested& law, Question question, double x) {
  const auto answer = law.closed_form(question, x);
  if (!answer || std::isnan(answer->value)) throw Error(Fault::failed, "the distribution `of` gives no probabilities");
  return *answer;
}

/// The share of itself by which the shifts inside a law may round a point.
inline constexpr double widest_rounding = 1e-11;
/// A law may take a point y that misses an atom by rounding alone to be at it. This mends its `answer` for a tail at y,
/// which must not pass the atom early.
Estimate tail_short_of(const Nested& law, double atom, Estimate mass, Question question, double y, Estimate answer);

struct FoundAtoms {
  std::vector<Atom> atoms;
  /// The sum of the errors of their masses.
  double error = 0;
  /// Whether the search left off before the lightest ones.
  bool are_cut = false;
};
/// For a law that does not list its atoms: all of those in [from, to], and perhaps others.
FoundAtoms find_atoms(const Nested& law, double from, double to);

/// min(max(Y - deductible, 0), limit), ready for its survey.
KnownLaw cut_layer(const Nested& law, double deductible, double limit);

}  // namespace tailtrain::builtin
