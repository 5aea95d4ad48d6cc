/// The parts of a workbook that hold its cells.
#pragma once

#include <cstdint>
#include <vector>

#include "model/read/archive.hpp"
#include "model/read/bytes.hpp"

namespace tailtrain::reading {

enum class CellFormat : std::uint8_t { plain, percentage, date };

/// What a sheet's cells refer to by number.
struct SharedParts {
  Bytes strings;
  std::vector<std::size_t> string_ends = {};
  std::vector<CellFormat> formats = {};
  bool dates_from_1904 = false;
};

void read_strings(Archive& archive, const std::string& part, SharedParts& shared, Job& job);
void read_formats(Archive& archive, const std::string& part, SharedParts& shared, Job& job);
/// In the dialect of sheets, with a line for each row.
Bytes read_sheet(Archive& archive, const std::string& part, const SharedParts& shared, Job& job);

}  // namespace tailtrain::reading
