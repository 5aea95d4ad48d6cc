#include "model/read/sheet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <map>
#include <optional>
#include <utility>

#include "model/read/records.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

enum class CellFormat : std::uint8_t { plain, percentage, date };

/// What a sheet's cells refer to by number.
struct SharedParts {
  Bytes strings;
  std::vector<std::size_t> string_ends = {};
  std::vector<CellFormat> formats = {};
  bool dates_from_1904 = false;
};

std::optional<std::size_t> whole_number(std::string_view text) {
  std::size_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && stop == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// Gathers the text of a cell or of a shared string: its value or its runs, without phonetic hints.
class CellText : public XmlHandler {
 public:
  explicit CellText(Job& job) : job_(job) {}

  void open(const XmlElement& element) override {
    in_hint_ |= element.name == "rPh";
    in_text_ = !in_hint_ && (element.name == "t" || element.name == "v");
  }
  void close(std::string_view name) override {
    in_hint_ &= name != "rPh";
    in_text_ = false;
  }
  void text(std::string_view piece) override {
    if (!in_text_) return;
    if (text_.size() + piece.size() > max_field_bytes) {
      refuse(job_.file, "has a cell longer than the limit of {} KiB.", max_field_bytes >> 10U);
    }
    // Control characters are the dialect's own.
    for (const char c : piece) text_ += is_ascii(c) && c < ' ' ? ' ' : c;
  }

 protected:
  Job& job_;
  std::string text_;

 private:
  bool in_text_ = false;
  bool in_hint_ = false;
};

class StringsHandler final : public CellText {
 public:
  StringsHandler(SharedParts& shared, Job& job) : CellText(job), shared_(shared) {}

  void close(std::string_view name) override {
    CellText::close(name);
    if (name != "si") return;
    // Excel's escape of a carriage return.
    for (std::size_t at = 0; (at = text_.find("_x000D_", at)) != text_.npos;) text_.erase(at, 7);
    job_.reserve(sizeof(std::size_t), "its texts");
    shared_.strings.append(text_);
    shared_.string_ends.push_back(shared_.strings.size());
    text_.clear();
  }

 private:
  SharedParts& shared_;
};

/// By the first letter that acts: what is in quotes or brackets, or after \, _ or *, is shown as it is.
CellFormat format_of_code(std::string_view code) {
  bool has_digits = false;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = to_lower(code[at]);
    if (c == '%') return CellFormat::percentage;
    if (!has_digits && (c == 'd' || c == 'm' || c == 'y')) return CellFormat::date;
    if (c == '\\' || c == '_' || c == '*') ++at;
    if (c == '"' || c == '[') at = std::min(code.find(c == '[' ? ']' : '"', at + 1), code.size());
    has_digits |= c == '0' || c == '#';
  }
  return CellFormat::plain;
}

class FormatsHandler final : public XmlHandler {
 public:
  FormatsHandler(SharedParts& shared, Job& job) : shared_(shared), job_(job) {}

  void open(const XmlElement& element) override {
    in_list_ |= element.name == "numFmts" || element.name == "cellXfs";
    if (!in_list_) return;
    job_.reserve(heuristics::bytes_a_cell_format, "its formats");
    const std::size_t id = whole_number(element["numFmtId"]).value_or(0);
    if (element.name == "numFmt") custom_[id] = format_of_code(element["formatCode"]);
    if (element.name == "xf") shared_.formats.push_back(custom_.contains(id) ? custom_[id] : built_in(id));
  }
  void close(std::string_view name) override { in_list_ &= name != "numFmts" && name != "cellXfs"; }

 private:
  /// The numbers that ECMA-376 gives to 0%, 0.00% and the dates.
  static CellFormat built_in(std::size_t id) {
    if (id == 9 || id == 10) return CellFormat::percentage;
    return (id >= 14 && id <= 17) || id == 22 ? CellFormat::date : CellFormat::plain;
  }

  SharedParts& shared_;
  Job& job_;
  std::map<std::size_t, CellFormat> custom_;
  bool in_list_ = false;
};

/// A date is written as one, so that a PD which Excel took for a date is refused and not read as 45,000.
std::string date_of_serial(std::string_view serial, bool from_1904) {
  using namespace std::chrono;
  const std::size_t number = whole_number(serial.substr(0, serial.find('.'))).value_or(0);
  const sys_days origin = from_1904 ? 1904y / January / 1 : 1899y / December / 30;
  constexpr std::size_t last_serial = 2'958'465;  // 31 December 9999
  const year_month_day date = origin + days(std::min(number, last_serial));
  return fmt::format("{}-{:02}-{:02}", int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
}

class SheetHandler final : public CellText {
 public:
  SheetHandler(const SharedParts& shared, Job& job) : CellText(job), shared_(shared), out_(job) {}

  void open(const XmlElement& element) override {
    CellText::open(element);
    if (element.name == "row") open_row(element);
    if (element.name == "c") open_cell(element);
    has_formula_ |= element.name == "f";
  }

  void close(std::string_view name) override {
    CellText::close(name);
    if (name == "c") write_cell();
  }

  Bytes finish() {
    if (hidden_rows_ > 0) job_.warn(job_.file, "{} read like the others.", counted(hidden_rows_, "hidden row"));
    return std::move(out_);
  }

 private:
  [[noreturn]] void refuse_damage() const {
    refuse(place_of(job_.file, row_), "the sheet is damaged in this row. Save the workbook again.");
  }

  void pad(std::size_t count, char filler) {
    out_.resize(out_.size() + count);
    std::fill_n(out_.data() + out_.size() - count, count, filler);
  }

  void open_row(const XmlElement& element) {
    const std::size_t row = whole_number(element["r"]).value_or(row_ + 1);
    if (row <= row_) refuse_damage();
    if (row > max_lines) refuse(job_.file, "has more rows than the limit of {}.", max_lines);
    row_ = row;
    column_ = 0;
    is_hidden_ = element["hidden"] == "1" || element["hidden"] == "true";
  }

  void open_cell(const XmlElement& element) {
    std::size_t column = 0;
    for (const char c : element["r"]) {
      if (is_letter(c) && column <= max_columns) column = column * 26 + static_cast<std::size_t>(to_lower(c) - 'a' + 1);
    }
    if (column == 0) column = column_ + 1;
    if (column <= column_ || column > max_columns || row_ == 0) refuse_damage();
    column_ = column;
    type_ = element["t"];
    const std::size_t style = whole_number(element["s"]).value_or(0);
    format_ = style < shared_.formats.size() ? shared_.formats[style] : CellFormat::plain;
    has_formula_ = false;
    text_.clear();
  }

  [[nodiscard]] std::string_view shared_string() const {
    const std::size_t index = whole_number(trimmed(text_)).value_or(shared_.string_ends.size());
    if (index >= shared_.string_ends.size()) refuse_damage();
    const std::size_t start = index == 0 ? 0 : shared_.string_ends[index - 1];
    return shared_.strings.view().substr(start, shared_.string_ends[index] - start);
  }

  void write_cell() {
    const bool is_number = type_.empty() || type_ == "n";
    if (text_.empty() && !(has_formula_ && is_number)) return;
    if (row_ > written_row_) {
      pad(row_ - written_row_, '\n');
      written_row_ = row_;
      written_column_ = 1;
    }
    if (column_ < written_column_) refuse_damage();
    hidden_rows_ += std::exchange(is_hidden_, false) ? 1 : 0;
    pad(column_ - written_column_, sheet_delimiter);
    written_column_ = column_;
    if (text_.empty()) {
      out_.append("a formula that was never calculated");
    } else if (type_ == "b") {
      out_.append(text_ == "0" ? "FALSE" : "TRUE");
    } else if (is_number && format_ == CellFormat::date) {
      out_.append(date_of_serial(text_, shared_.dates_from_1904));
    } else {
      if (is_number) pad(1, format_ == CellFormat::percentage ? percentage_tag : number_tag);
      out_.append(type_ == "s" ? shared_string() : trimmed(text_));
    }
    text_.clear();
    has_formula_ = false;
  }

  const SharedParts& shared_;
  Bytes out_;
  /// From 1. Only cells that hold something are written.
  std::size_t row_ = 0;
  std::size_t column_ = 0;
  std::size_t written_row_ = 1;
  std::size_t written_column_ = 1;
  std::size_t hidden_rows_ = 0;

  std::string type_;
  CellFormat format_ = CellFormat::plain;
  bool has_formula_ = false;
  bool is_hidden_ = false;
};

}  // namespace

Bytes read_sheet(Archive& archive, const SheetParts& parts, bool dates_from_1904, Job& job) {
  SharedParts shared{.strings = Bytes(job), .dates_from_1904 = dates_from_1904};
  if (StringsHandler strings(shared, job); archive.has(parts.strings)) archive.parse(parts.strings, strings);
  if (FormatsHandler formats(shared, job); archive.has(parts.styles)) archive.parse(parts.styles, formats);
  SheetHandler sheet(shared, job);
  archive.parse(parts.sheet, sheet);
  return sheet.finish();
}

}  // namespace tailtrain::reading
