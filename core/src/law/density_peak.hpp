#pragma once

#include "law/heuristics.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// A density that is lost in its error may stand on a peak that is not resolved, which may be of any height.
inline Estimate resolved_density(Estimate pdf, Accuracy accuracy, const Outline& outline) {
  // Beside an atom, even the faintest mass may be a pole.
  const bool notable = outline.atom_mass > 0 || pdf.error * outline.spread > heuristics::faintest_lost_density;
  const bool lost = pdf.error > pdf.value / 2 && pdf.error > std::numeric_limits<double>::min() && notable;
  return lost && !accuracy.met_by(pdf) ? Estimate{pdf.value, infinity} : pdf;
}

}  // namespace tailtrain
