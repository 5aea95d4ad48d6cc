/// The parts of an .xlsx workbook that hold its cells.
#pragma once

#include <vector>

#include "model/read/workbook/sheet_text.hpp"
#include "model/read/zip.hpp"

namespace tailtrain::reading {

/// What the cells of every sheet refer to.
struct SharedParts {
  Bytes strings;
  std::vector<std::size_t> string_ends = {};
  std::vector<CellFormat> formats = {};
  bool dates_from_1904 = false;
  /// The writer asks for all formulas to be calculated on opening, so a result of 0 may only hold a place.
  bool awaits_calculation = false;
};

void read_shared_strings(const ZipFile& zip, std::string_view part, SharedParts& shared, Job& job);

/// It may stop once it has `enough_rows` that hold something.
SheetText read_sheet(const ZipFile& zip, std::string_view part, const SharedParts& shared, std::size_t enough_rows,
                     Job& job);

}  // namespace tailtrain::reading
