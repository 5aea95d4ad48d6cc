#include "model/read/workbook/xlsx_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/locale/utf.hpp>
#include <charconv>
#include <chrono>
#include <iterator>
#include <map>
#include <set>

#include "model/read/grid.hpp"
#include "model/read/text.hpp"
#include "model/read/workbook/xml.hpp"

namespace tailtrain::reading {
namespace {

/// Excel writes what XML cannot hold as _xHHHH_, such as the carriage return of a line break.
void resolve_escapes(std::string& text) {
  constexpr std::size_t escape_size = 7;
  if (text.find("_x") == text.npos) return;
  std::string plain;
  for (std::string_view rest = text; !rest.empty();) {
    boost::locale::utf::code_point code = 0;
    const bool is_escape = rest.size() >= escape_size && rest.starts_with("_x") && rest[escape_size - 1] == '_' &&
                           std::from_chars(&rest[2], &rest[escape_size - 1], code, 16).ptr == &rest[escape_size - 1] &&
                           boost::locale::utf::is_valid_codepoint(code);
    if (is_escape) {
      boost::locale::utf::utf_traits<char>::encode(std::max<decltype(code)>(code, ' '), std::back_inserter(plain));
    } else {
      plain += rest[0];
    }
    rest.remove_prefix(is_escape ? escape_size : 1);
  }
  text = std::move(plain);
}

/// Gathers the value of a cell, and the runs of its text or of a shared string without phonetic hints.
class CellText : public XmlHandler {
 public:
  explicit CellText(Job& job) : job_(job) {}

  void open(const XmlElement& element) override {
    in_hint_ |= element.name == "rPh";
    gathered_ = element.name == "v" ? &value_ : element.name == "t" && !in_hint_ ? &runs_ : nullptr;
  }
  void close(std::string_view name) override {
    in_hint_ &= name != "rPh";
    gathered_ = nullptr;
  }
  void text(std::string_view piece) override {
    if (gathered_ != nullptr) add_cell_text(*gathered_, piece, job_);
  }

 protected:
  Job& job_;
  std::string value_, runs_;

 private:
  std::string* gathered_ = nullptr;
  bool in_hint_ = false;
};

class StringsHandler final : public CellText {
 public:
  StringsHandler(SharedParts& shared, Job& job) : CellText(job), shared_(shared) {}

  void close(std::string_view name) override {
    CellText::close(name);
    if (name != "si") return;
    resolve_escapes(runs_);
    job_.reserve(sizeof(std::size_t), "its texts");
    shared_.strings.append(runs_);
    shared_.string_ends.push_back(shared_.strings.size());
    runs_.clear();
  }

 private:
  SharedParts& shared_;
};

/// A date is written as one, so that a PD which Excel took for a date is refused and not read as 45,000.
std::string date_of_serial(std::string_view serial, bool from_1904) {
  using namespace std::chrono;
  constexpr double last_serial = 2'958'465;  // 31 December 9999
  double number = 0;
  std::from_chars(serial.data(), serial.data() + serial.size(), number);
  if (!(number >= 0 && number <= last_serial)) return fmt::format("{}, formatted as a date", serial);
  const auto time = round<minutes>(duration<double, days::period>(number));
  if (number < 1) return fmt::format("{}:{:02}", floor<hours>(time).count(), (time % 1h).count());
  const sys_days origin = from_1904 ? 1904y / January / 1 : 1899y / December / 30;
  const year_month_day date = origin + days(static_cast<int>(number));
  return fmt::format("{}-{:02}-{:02}", int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
}

/// Of a cell such as AB12, from 1; or 0.
std::size_t column_of(std::string_view cell) {
  std::size_t column = 0;
  for (const char c : cell) {
    if (is_letter(c) && column <= max_columns) column = column * 26 + static_cast<std::size_t>(to_lower(c) - 'a' + 1);
  }
  return column;
}

/// Of a range such as A2:B5.
MergedCell merged_cell_of(std::string_view range) {
  const auto row_of = [](std::string_view cell) {
    return whole_number(cell.substr(cell.find_last_not_of("0123456789") + 1)).value_or(0);
  };
  const std::string_view first = range.substr(0, range.find(':'));
  return {row_of(first), row_of(range), column_of(first)};
}

class SheetHandler final : public CellText {
 public:
  /// In the columns of `calculated`, a formula's 0 is taken at its word.
  SheetHandler(const SharedParts& shared, std::set<std::size_t> calculated, std::size_t enough_rows, Job& job)
      : CellText(job), shared_(shared), calculated_(std::move(calculated)), enough_rows_(enough_rows), out_(job) {}

  void open(const XmlElement& element) override {
    CellText::open(element);
    if (element.name == "row") open_row(element);
    if (element.name == "c") open_cell(element);
    if (element.name == "mergeCell") out_.merge(merged_cell_of(element["ref"]));
    has_formula_ |= element.name == "f";
    has_value_ |= element.name == "v";
  }

  void close(std::string_view name) override {
    CellText::close(name);
    if (name == "c") write_cell();
  }

  [[nodiscard]] bool has_enough() const override { return out_.filled_rows() >= enough_rows_; }

  /// The columns with zeros among other results, whose writer must have calculated them after all.
  [[nodiscard]] std::set<std::size_t> calculated_columns() const {
    std::set<std::size_t> columns;
    for (const auto& [column, results] : results_) {
      if (results.zeros > 0 && results.others >= std::min(results.zeros, heuristics::fewest_results_to_trust)) {
        columns.insert(column);
      }
    }
    return columns;
  }

  SheetText finish() { return std::move(out_); }

 private:
  void open_row(const XmlElement& element) {
    const std::size_t row = whole_number(element["r"]).value_or(row_ + 1);
    if (row <= row_) refuse_damaged_row(row_, job_);
    if (row > max_lines) refuse(job_.file, "has more rows than the limit of {}.", max_lines);
    row_ = row;
    column_ = 0;
    is_hidden_ = element.is_true("hidden");
  }

  void open_cell(const XmlElement& element) {
    std::size_t column = column_of(element["r"]);
    if (column == 0) column = column_ + 1;
    if (column <= column_ || column > max_columns) refuse_damaged_row(row_, job_);
    column_ = column;
    type_ = element["t"];
    const std::size_t style = whole_number(element["s"]).value_or(0);
    format_ = style < shared_.formats.size() ? shared_.formats[style] : CellFormat{};
    has_formula_ = has_value_ = false;
    value_.clear();
    runs_.clear();
  }

  [[nodiscard]] std::string_view shared_string() const {
    const std::size_t index = whole_number(trimmed(value_)).value_or(shared_.string_ends.size());
    if (index >= shared_.string_ends.size()) refuse_damaged_row(row_, job_);
    const std::size_t start = index == 0 ? 0 : shared_.string_ends[index - 1];
    return shared_.strings.view().substr(start, shared_.string_ends[index] - start);
  }

  /// A formula may give the empty text, but never an empty number.
  bool is_uncalculated(bool is_number) {
    if (!has_formula_ || !runs_.empty()) return false;
    if (value_.empty()) return is_number || !has_value_;
    if (!shared_.awaits_calculation) return false;
    const bool is_zero = is_number && value_ == "0";
    ++(is_zero ? results_[column_].zeros : results_[column_].others);
    return is_zero && !calculated_.contains(column_);
  }

  void write_cell() {
    const bool is_number = type_.empty() || type_ == "n";
    const bool lacks_result = is_uncalculated(is_number);
    // A cell that has both says the same twice, and its type tells which counts.
    std::string& text = value_.empty() || (type_ == "inlineStr" && !runs_.empty()) ? runs_ : value_;
    if (text.empty() && !lacks_result) return;
    out_.move_to(row_, column_, is_hidden_);
    if (lacks_result) {
      out_.write_text(uncalculated_formula);
    } else if (&text == &runs_ || type_ == "str") {
      resolve_escapes(text);
      out_.write_text(text);
    } else if (type_ == "s") {
      out_.write_text(shared_string());
    } else if (type_ == "b") {
      out_.write_text(text == "0" ? "FALSE" : "TRUE");
    } else if (is_number && !format_.is_date) {
      out_.write_number(trimmed(text), format_);
    } else {
      out_.write_text(is_number ? date_of_serial(trimmed(text), shared_.dates_from_1904) : text);
    }
  }

  struct Results {
    std::size_t zeros = 0, others = 0;
  };

  const SharedParts& shared_;
  std::set<std::size_t> calculated_;
  std::size_t enough_rows_;
  SheetText out_;
  std::map<std::size_t, Results> results_;
  /// From 1.
  std::size_t row_ = 0, column_ = 0;

  std::string type_;
  CellFormat format_;
  bool has_formula_ = false, has_value_ = false, is_hidden_ = false;
};

}  // namespace

void read_shared_strings(const ZipFile& zip, std::string_view part, SharedParts& shared, Job& job) {
  if (StringsHandler strings(shared, job); zip.has(part)) parse_part(zip, part, strings);
}

SheetText read_sheet(const ZipFile& zip, std::string_view part, const SharedParts& shared, std::size_t enough_rows,
                     Job& job) {
  std::set<std::size_t> calculated;
  {
    SheetHandler wary(shared, {}, enough_rows, job);
    parse_part(zip, part, wary);
    calculated = wary.calculated_columns();
    if (calculated.empty()) return wary.finish();
  }
  SheetHandler trusting(shared, std::move(calculated), enough_rows, job);
  parse_part(zip, part, trusting);
  return trusting.finish();
}

}  // namespace tailtrain::reading
