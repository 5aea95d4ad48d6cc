/// Rows whose transform is a power of a finite sum of exponentials, which is a train as it stands.
#pragma once

#include <tailtrain/sdk/stages.hpp>

#include "sum/sum.hpp"

namespace tailtrain {

/// E exp(z weight X)^count = (sum of terms in z)^copies.
struct RowTerms {
  /// Empty where the row offers none.
  std::vector<Term> terms;
  double copies = 1;
};

/// They hold where Re z = theta and Im z >= 0.
RowTerms row_terms(const Batch& batch, std::size_t row, double theta);
/// Whether every batch's first row has terms.
bool has_terms(const Sum& sum, double theta);

/// By squaring. Each error is raised with the train, so the tolerance is shared out among the copies, down to `floor`.
Truncated power_of(Train base, double copies, const Truncator& truncator, Truncation rule, double floor);

}  // namespace tailtrain
