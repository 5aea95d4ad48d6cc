/// Cuts a layer out of any law, from nothing but the law's answers to questions.
#pragma once

#include <tailtrain/sdk/nested.hpp>

#include "nesting/piecewise.hpp"

namespace tailtrain::builtin {

/// Probabilities under this are taken as 0.
inline constexpr double least_probability = 1e-300;

/// `closed_form`, which the host offers for every nested law.
inline Estimate ask(const Nested& law, Question question, double x) {
  const auto answer = law.closed_form(question, x);
  if (!answer || std::isnan(answer->value)) throw Error(Fault::failed, "the distribution `of` gives no probabilities");
  return *answer;
}

struct FoundAtoms {
  std::vector<Atom> atoms;
  /// The sum of the errors of their masses.
  double error = 0;
};
/// For a law that does not list its atoms: all of those in [from, to], and perhaps others.
FoundAtoms find_atoms(const Nested& law, double from, double to);

/// min(max(Y - deductible, 0), limit)
struct FittedLayer {
  Piecewise law;
  /// The panels stop at `end`, short of the limit, when what is `left` beyond is out of reach. They then have
  /// one more, a stand-in of that mass. The true tail falls there as x^-exponent.
  double end = infinity, left = 0, exponent = infinity;
  /// What the masses of the atoms may be off by, where no panel's error says so.
  double atom_error = 0;
};

FittedLayer fit_layer(const Nested& law, double deductible, double limit);

}  // namespace tailtrain::builtin
