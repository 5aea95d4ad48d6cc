#pragma once

#include <string_view>
#include <vector>

#include "model/read/workbook/sheet_text.hpp"
#include "model/read/zip.hpp"

namespace tailtrain::reading {

/// The number formats in the styles of an .xlsx workbook, in the order that cells refer to them.
std::vector<CellFormat> read_cell_formats(const ZipFile& zip, std::string_view part, Job& job);

}  // namespace tailtrain::reading
