/// The correlations of the sectors' factors, from a table with their names in its first row and column.
#pragma once

#include <string>
#include <string_view>

#include "model/read/bytes.hpp"

namespace tailtrain::reading {

/// Gives the job's terms the sectors in the order of the columns, and the matrix. Only its shape is checked here.
void read_sector_matrix(Bytes bytes, Job& job);

/// "the correlation of 'Energy' with 'Retail'".
std::string matrix_entry(std::string_view row, std::string_view column);

}  // namespace tailtrain::reading
