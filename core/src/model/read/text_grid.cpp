#include <algorithm>
#include <optional>
#include <tailtrain/error.hpp>

#include "model/read/encoding.hpp"
#include "model/read/number.hpp"
#include "model/read/records.hpp"
#include "model/read/text.hpp"
#include "model/read/unit_rows.hpp"
#include "model/read/units.hpp"

namespace tailtrain::reading {
namespace {

/// A row that may be the header, under one delimiter.
struct HeaderRow {
  Dialect dialect;
  std::vector<std::string> cells = {};
  std::size_t score = 0;
  std::uint32_t line = 0;
  std::string_view body = {};
  std::uint32_t body_line = 0;
  std::uint32_t rival_line = 0;
  /// The text that was searched, and its first line.
  std::string_view top = {};
  std::uint32_t top_line = 0;

  [[nodiscard]] auto rank() const { return std::pair(score, cells.size()); }
};

/// The first row that scores best. A fault of syntax ends the search, since the delimiter may be the wrong one.
HeaderRow best_row(std::string_view text, std::uint32_t line, Dialect dialect, const HeaderScore& score, const Job& job,
                   std::optional<Error>& fault) {
  HeaderRow best{dialect};
  RecordReader reader(text, line, dialect, job.file);
  try {
    Row row;
    for (std::size_t seen = 0; seen < max_title_rows && reader.next(row); ++seen) {
      HeaderRow next{dialect, {}, 0, row.line, reader.rest(), reader.line()};
      for (const Cell& cell : row.cells) next.cells.emplace_back(cell.text);
      next.score = score(next.cells);
      next.rival_line = best.score > 1 ? best.line : 0;
      const bool below_title = best.score == 0 && best.cells.size() <= 1 && next.cells.size() > best.cells.size();
      if (next.score > best.score || below_title) best = std::move(next);
    }
  } catch (const Error& error) {
    if (!fault) fault = error;
  }
  best.top = text;
  best.top_line = line;
  return best;
}

/// The one that the options or Excel's `sep=` line state, which is then taken off the text.
std::optional<char> stated_delimiter(std::string_view& text, std::uint32_t& line, const Job& job) {
  std::optional<char> stated;
  const std::string_view hint = text.substr(text.starts_with('"') ? 1 : 0, 5);
  if (hint.size() == 5 && same_but_for_case(hint.substr(0, 4), "sep=") && hint[4] != '"' && is_ascii(hint[4])) {
    stated = hint[4];
    text.remove_prefix(next_line_start(text, 0));
    ++line;
  }
  const std::string& option = job.options.delimiter;
  if (option == "auto") return stated;
  if (option == "tab" || option == "\\t") return '\t';
  if (option == "space") return ' ';
  if (option.size() != 1 || option == "\"" || !is_ascii(option[0])) {
    refuse(job.file, "the delimiter is {}, but must be auto, tab, space or one character.", shown(option));
  }
  return option[0];
}

HeaderRow find_header(std::string_view text, bool is_sheet, const HeaderScore& score, const Job& job) {
  std::uint32_t line = 1;
  std::optional<Error> fault;
  const std::optional<char> stated = is_sheet ? sheet_delimiter : stated_delimiter(text, line, job);
  HeaderRow best = best_row(text, line, {stated.value_or(','), is_sheet}, score, job, fault);
  if (!stated) {
    for (const char delimiter : {';', '\t', '|'}) {
      // Without the delimiter each row is one cell, which scores 1 at most.
      if (best.score > 1 && text.substr(0, heuristics::bytes_in_a_part).find(delimiter) == text.npos) continue;
      HeaderRow other = best_row(text, line, {delimiter}, score, job, fault);
      if (other.rank() > best.rank()) best = std::move(other);
    }
    // Spaces come last, because they also part the words of a title.
    if (best.cells.size() == 1) {
      best.dialect.delimiter = '\n';
      HeaderRow spaced = best_row(text, line, {' '}, score, job, fault);
      if (spaced.score > std::max<std::size_t>(best.score, 1)) best = std::move(spaced);
    }
  }
  if (best.score == 0 && fault) throw Error(*fault);
  if (best.cells.empty()) refuse(job.file, "is empty. A table has a row of headers, then a row for each component.");
  return best;
}

/// The cells of the first row that is no comment. 0 where the delimiter cannot be the right one.
std::size_t count_columns(std::string_view text, Dialect dialect, const Job& job) {
  std::size_t columns = 0;
  RecordReader reader(text, 1, dialect, job.file);
  try {
    Row row;
    for (std::size_t seen = 0; seen < max_title_rows && reader.next(row); ++seen) {
      if (row[0].text.starts_with('#')) continue;
      const auto last = std::ranges::find_if_not(row.cells.rbegin(), row.cells.rend(), &Cell::empty);
      const auto width = static_cast<std::size_t>(row.cells.rend() - last);
      if (!dialect.is_sheet) return dialect.delimiter == ' ' ? width : row.cells.size();
      // A sheet leaves out the empty cells at the end of a row.
      columns = std::max(columns, width);
    }
  } catch (const Error&) {
    return 0;
  }
  return columns;
}

/// Whether each of the first lines is one number, such as 8,25.
bool are_lone_numbers(std::string_view text) {
  for (std::size_t seen = 0; seen < max_title_rows && !text.empty(); ++seen) {
    const std::size_t end = next_line_start(text, 0);
    const std::string_view line = trimmed(text.substr(0, end));
    if (!line.empty() && line[0] != '#' && parse_number(line, '.').spelling == Spelling::not_a_number) return false;
    text.remove_prefix(end);
  }
  return true;
}

/// For a table with no header: its delimiter, and as many empty cells as it has columns.
HeaderRow find_columns(std::string_view text, bool is_sheet, const Job& job) {
  std::uint32_t line = 1;
  const std::optional<char> stated = is_sheet ? sheet_delimiter : stated_delimiter(text, line, job);
  Dialect dialect{stated.value_or('\n'), is_sheet};
  const bool has_decimal_commas = job.options.decimal == "comma";
  // The comma comes late, because it also stands in numbers.
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    if (dialect.delimiter != '\n' || stated || (delimiter == ',' && has_decimal_commas && are_lone_numbers(text)))
      continue;
    if (count_columns(text, {delimiter}, job) > 1) dialect.delimiter = delimiter;
  }
  const std::size_t columns = count_columns(text, dialect, job);
  if (trimmed(text).empty()) refuse(job.file, "is empty.");
  return {dialect, std::vector<std::string>(std::max<std::size_t>(columns, 1)), 0, 0, text, line};
}

class TextGrid final : public Grid {
 public:
  TextGrid(Bytes text, bool is_sheet, const HeaderScore& score, const Job& job)
      : text_(std::move(text)), file_(job.file) {
    const std::string_view all = without_mark(text_.view());
    HeaderRow header = job.rows.header ? find_header(all, is_sheet, score, job) : find_columns(all, is_sheet, job);
    dialect_ = header.dialect;
    delimiter = is_sheet ? '\0' : dialect_.delimiter;
    headers = std::move(header.cells);
    job.rows.header ? find_units(header) : number_columns(headers.size());
    may_be_one_column = is_numbered && job.options.delimiter == "auto" && (delimiter == ',' || delimiter == ' ') &&
                        are_lone_numbers(all);
    header_line = header.line;
    rival_line = header.rival_line;
    split(header.body, job);
    number_lines(header.body_line, job);
  }

  void scan(std::size_t part, const RowVisitor& visit, const RowShortcut& shortcut) const override {
    RecordReader reader(parts_[part], first_lines_[part], dialect_, file_);
    for (Row row; reader.next(row) && visit(row);) {
      if (shortcut) reader.take(shortcut);
    }
  }

 private:
  /// A row of units below the header is taken off the body.
  void find_units(HeaderRow& header) {
    Row row;
    for (RecordReader above(header.top, header.top_line, dialect_, file_); above.next(row) && row.line < header.line;) {
      std::vector<std::string> cells = row.spelt();
      if (heads_units(cells)) {
        units = std::move(cells);
        units_line = row.line;
      } else if (std::ranges::any_of(cells, shift_within)) {
        percent_title_line = row.line;
      }
    }
    RecordReader below(header.body, header.body_line, dialect_, file_);
    if (!below.next(row)) return;
    const std::vector<std::string> cells = row.spelt();
    const std::uint32_t line = row.line, next_line = below.line();
    const std::string_view rest = below.rest();
    if (!below.next(row) || !take_second_header(*this, cells, line, row.spelt())) return;
    header.body = rest;
    header.body_line = next_line;
  }

  /// Cuts at line ends. Each thread takes its cut to lie outside quotes, and the rare one that does not is mended.
  void split(std::string_view body, const Job& job) {
    std::vector<std::size_t> cuts{0};
    while (cuts.back() < body.size()) cuts.push_back(next_line_start(body, cuts.back() + heuristics::bytes_in_a_part));
    std::vector<std::size_t> ends(cuts.size() - 1);
    job.in_parallel(ends.size(),
                    [&](std::size_t i) { ends[i] = next_record_start(body, cuts[i], cuts[i + 1], dialect_); });
    for (std::size_t i = 0, start = 0; i < ends.size(); ++i) {
      if (start >= cuts[i + 1]) continue;
      const std::size_t end = start == cuts[i] ? ends[i] : next_record_start(body, start, cuts[i + 1], dialect_);
      parts_.push_back(body.substr(start, end - start));
      start = end;
    }
  }

  void number_lines(std::size_t line, const Job& job) {
    capacities.resize(parts_.size());
    job.in_parallel(parts_.size(), [&](std::size_t i) { capacities[i] = count_line_ends(parts_[i]); });
    for (const std::size_t lines : capacities) {
      first_lines_.push_back(static_cast<std::uint32_t>(line));
      line += lines;
      if (line > max_lines + 1) refuse(file_, "has more lines than the limit of {}.", max_lines);
    }
    // The last line may have no end.
    if (!capacities.empty()) ++capacities.back();
  }

  Bytes text_;
  std::string file_;
  Dialect dialect_;
  std::vector<std::string_view> parts_;
  std::vector<std::uint32_t> first_lines_;
};

}  // namespace

std::unique_ptr<Grid> text_grid(Bytes text, const HeaderScore& score, Job& job) {
  if (!job.options.sheet.empty() && !job.in_toml) refuse(job.file, "is no workbook, so it has no sheet to choose.");
  return std::make_unique<TextGrid>(std::move(text), false, score, job);
}

std::unique_ptr<Grid> sheet_grid(Bytes text, const HeaderScore& score, const Job& job) {
  return std::make_unique<TextGrid>(std::move(text), true, score, job);
}

}  // namespace tailtrain::reading
