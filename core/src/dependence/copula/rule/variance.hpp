#pragma once

#include "dependence/copula/transform/series_table.hpp"

namespace tailtrain::copula {

/// The mean and the variance of the obligors' losses at one value of the common factor, however many the other factors
/// are. `table` has each sector's mean and variance over its whole factor.
std::array<Estimate, 2> mean_and_variance(const SectorSeries& table, const Matrix& correlations);

}  // namespace tailtrain::copula
