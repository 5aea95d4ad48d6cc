#pragma once

#include "base/context.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// Under `creditrisk-plus`, gives the rows of a table with no sector weights the whole weight of the sector that their
/// `sector` label names. It is not left to the readers, because a caller may choose the dependence after reading.
void weigh_named_sectors(Model& model, Context& context);

double sector_weight(const Model& model, Origin origin, const std::string& sector);

/// A column holds a value for each row or one for all.
template <class T>
const T& entry(const std::vector<T>& column, std::size_t row) {
  return column[column.size() == 1 ? 0 : row];
}

}  // namespace tailtrain
