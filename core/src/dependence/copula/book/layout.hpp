/// Which factor each row sees, and how those factors are made of independent ones.
#pragma once

#include "base/context.hpp"
#include "dependence/copula/matrix.hpp"
#include "dependence/settings.hpp"

namespace tailtrain::copula {

/// A *sector* is the rows that see one factor.
struct Layout {
  /// `sum` has been checked. Refuses a matrix that is none, and a sector that it lacks.
  Layout(const Model& model, const dependence::Settings& settings, const Sum& sum, Context& context);

  /// For each row of the sum. The correlation is NaN where the row stays independent.
  std::vector<std::uint32_t> sector;
  std::vector<double> correlation;
  /// Each sector's loadings on independent standard normals: a row of length 1, or of 0 where it has no factor.
  Matrix directions;
};

/// Sector s has the factor loadings.row(s) . Z + own[s] e_s, where Z and all e_s are independent standard normals.
struct FactorSplit {
  /// Gives the sectors' own parts as much as they can hold, which leaves Z small and often of few dimensions.
  explicit FactorSplit(const Matrix& directions);

  Matrix loadings;
  std::vector<double> own;
};

}  // namespace tailtrain::copula
