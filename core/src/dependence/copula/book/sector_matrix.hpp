#pragma once

#include "base/context.hpp"
#include "dependence/copula/matrix.hpp"
#include "dependence/settings.hpp"

namespace tailtrain::copula {

/// Rows of length 1 whose inner products are the correlations of these sectors: the matrix's own, or for one number,
/// those that the rows name. Refuses, with the entry, what is no correlation matrix, unless it is to be repaired.
Matrix sector_directions(const dependence::Settings& settings, std::span<const std::string> sectors, Context& context);

}  // namespace tailtrain::copula
