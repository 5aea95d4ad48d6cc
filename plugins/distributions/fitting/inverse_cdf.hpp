#pragma once

#include "fitting/surveyed_law.hpp"

namespace tailtrain::builtin {

/// The quantile function of a surveyed law whose origin is 0, for drawing from it. A table of its tails brackets each
/// root.
class InverseCdf {
 public:
  InverseCdf() = default;
  explicit InverseCdf(const SurveyedLaw& law);

  /// For 0 < level < 1.
  [[nodiscard]] double operator()(double level) const;

 private:
  const SurveyedLaw* law_ = nullptr;
  /// Of each flank, from the centre outwards. What lies between two of them is an atom.
  std::array<std::vector<Segment>, 2> segments_;
  /// Of a discrete law: the CDF at each atom.
  std::vector<double> levels_;
};

}  // namespace tailtrain::builtin
