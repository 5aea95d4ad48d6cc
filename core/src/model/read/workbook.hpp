#pragma once

#include "model/read/bytes.hpp"

namespace tailtrain::reading {

inline bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04") || bytes.starts_with("PK\x05\x06");
}

/// The sheet of an .xlsx workbook that the options name, or else the first, as text with a line for each row.
Bytes sheet_text(std::string_view workbook, Job& job);

}  // namespace tailtrain::reading
