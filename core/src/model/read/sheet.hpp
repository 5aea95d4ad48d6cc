/// The parts of a workbook that hold its cells.
#pragma once

#include "model/read/archive.hpp"
#include "model/read/bytes.hpp"

namespace tailtrain::reading {

/// The names of the parts in the archive. Only the sheet must be there.
struct SheetParts {
  std::string sheet, strings, styles;
};

/// In the dialect of sheets, with a line for each row.
Bytes read_sheet(Archive& archive, const SheetParts& parts, bool dates_from_1904, Job& job);

}  // namespace tailtrain::reading
