/// The tuned constants of reading and binding a model, and the limits on a file.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

// Estimates of memory
/// The columns here and the plugin's own copies, for the plainest distribution.
inline constexpr double least_bytes_a_bound_row = 24;
/// A nested law that differs between the rows has an object and a block for each, and so has the law around it.
inline constexpr double bytes_a_nested_row = 900;
/// About what a `Components` of one row takes, with its maps.
inline constexpr double bytes_a_row_group = 1024;
/// What the two trees of an ordinary model take for each byte of its text.
inline constexpr double toml_tree_bytes_a_byte = 30;
/// About what a sheet or a link takes in memory, beside its texts.
inline constexpr std::size_t bytes_a_workbook_entry = 256;
inline constexpr double bytes_a_cell_format = 96;
/// Labels that nobody asked for are kept up to this many cells, which take 32 MB.
inline constexpr std::size_t most_spare_labels = 1'000'000;

// Units of work
/// Long enough to repay a call or a task, and short enough to look for Ctrl-C between them.
inline constexpr std::size_t file_piece_bytes = 1U << 20U, pipe_bytes = 64U << 10U, rows_in_a_part = 32'768;
inline constexpr std::size_t unzip_piece_bytes = 128U << 10U, recoding_piece_bytes = 64U << 10U;
inline constexpr int pipe_poll_milliseconds = 100;
/// Small enough to stay in a core's cache between the passes over it.
inline constexpr std::size_t bytes_in_a_part = std::size_t{512} << 10U;
/// A buffer grows by only an eighth, since its capacity counts against the memory allowed.
inline constexpr std::size_t buffer_growth_divisor = 8;

// Guesses about a table
/// The start of a file tells its encoding. In UTF-16, zeros are common at every other byte and rare between.
inline constexpr std::size_t sniffed_bytes = 4096, bytes_a_common_zero = 4, bytes_a_rare_zero = 16;
/// Of random bytes, 3.5% are control characters below the tab. Text has next to none.
inline constexpr std::size_t stray_controls = 2, bytes_a_control = 64;
/// Whatever the first rows show, all are weighed after; a good guess only saves a second pass.
inline constexpr std::size_t rows_to_guess_decimal = 20;
/// A longer text is no unit, and its end is not searched for one.
inline constexpr std::size_t longest_header = 256, most_words_in_a_unit = 8;
/// A writer that gave this many formulas of a column a result other than 0 gave the others theirs too. One may be a
/// total.
inline constexpr std::size_t fewest_results_to_trust = 2;
/// Past this mean over a book of so many loans, PDs that are all below 1 are more likely percentages.
inline constexpr double suspicious_mean_pd = 0.3;
inline constexpr std::size_t fewest_loans_to_judge = 5;
/// A total that was rounded for show, or summed before its terms were, is still this near to their sum.
inline constexpr double totals_row_tolerance = 1e-3;
/// A run of this many amounts is passed over at once where its largest is far below the sum before it.
inline constexpr std::size_t amounts_in_a_run = 256, runs_in_a_task = 256;
/// Of the search for a header.
inline constexpr std::size_t most_remembered_cells = 256;
/// With fewer rows above it, a row equals their sum too often by chance.
inline constexpr std::size_t fewest_totalled_rows = 3;
/// A capped sd is this share of a beta's bound, or less if its smaller shape would be too small to compute with.
inline constexpr double capped_sd_share = 0.99, least_capped_beta_shape = 2e-8;
/// Oasis holds losses in single precision, so the mean of a total loss can pass the largest by this share.
inline constexpr double rounded_mean_excess = 1e-6;
/// A program that computed a matrix may have left its diagonal this far above 1.
inline constexpr double rounded_correlation_excess = 1e-6;
/// A flag has a yes, a no and perhaps an empty cell. One more shows that the column is something else.
inline constexpr std::size_t flag_spellings = 4;
/// What a message quotes: enough to find the place, in a line or two.
inline constexpr std::size_t longest_text_shown = 60, open_quote_shown = 20, most_items_listed = 12;

}  // namespace tailtrain::heuristics

/// What a file may hold. Each is far above real use, and docs/model-files.md lists them.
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
/// The header's row and those that show what lies below it.
inline constexpr std::size_t rows_in_a_sheet_top = 2 * max_title_rows;
/// Sheets that are searched for the table.
inline constexpr std::size_t max_sheets_searched = 100;
/// Different sets of nested distributions in one table.
inline constexpr std::size_t max_row_kinds = 1000;
/// Bad rows shown in one message.
inline constexpr std::size_t max_rows_shown = 10;
/// Real sheets unpack to 5 to 30 times their size, and those full of empty formatted cells to 100; a bomb to 1000.
inline constexpr std::size_t max_unpack_ratio = 200;
/// So small a part does no harm at any ratio.
inline constexpr std::size_t harmless_part_bytes = std::size_t{16} << 20U;
/// expat holds a whole tag, and the names of all that are open, in memory.
inline constexpr std::size_t max_tag_bytes = std::size_t{4} << 20U;
inline constexpr int max_xml_depth = 64;
/// Far above what Excel can open, and it bounds the look-ups of their links.
inline constexpr std::size_t max_sheets = 10'000;
/// Each sheet has a few parts beside its own.
inline constexpr std::size_t max_zip_parts = 100'000;
/// toml++ recurses once for each part of a dotted key, with no limit of its own.
inline constexpr std::size_t max_dots_in_a_line = 200;

}  // namespace tailtrain::reading
