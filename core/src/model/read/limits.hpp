/// What a file may hold. Each is far above real use, and docs/model-files.md lists them.
#pragma once

#include <cstddef>

namespace tailtrain::reading {

inline constexpr std::size_t max_file_bytes = std::size_t{16} << 30U;
inline constexpr std::size_t max_toml_bytes = std::size_t{64} << 20U;
inline constexpr std::size_t max_lines = 100'000'000;
/// Excel's own limit.
inline constexpr std::size_t max_columns = 16'384;
/// Excel's longest cell, at four bytes a character.
inline constexpr std::size_t max_field_bytes = std::size_t{128} << 10U;
/// Rows with text that are searched for the header.
inline constexpr std::size_t max_title_rows = 100;
/// Bad rows shown in one message.
inline constexpr std::size_t max_rows_shown = 10;

}  // namespace tailtrain::reading
