/// OpenDocument spreadsheets. One part holds all sheets, and says how often each row and cell is repeated.
#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "model/read/grid.hpp"
#include "model/read/number.hpp"
#include "model/read/records.hpp"
#include "model/read/text.hpp"
#include "model/read/workbook/workbook.hpp"
#include "model/read/workbook/xml.hpp"

namespace tailtrain::reading {
namespace {

struct OdsCell {
  std::string type, value, currency;
  bool has_formula = false;
  std::size_t repeats = 1;
  /// As it is shown.
  std::string text = {};

  [[nodiscard]] bool is_numeric() const { return type == "float" || type == "percentage" || type == "currency"; }
};

/// Past either limit it makes no difference, and sums cannot overflow.
std::size_t repeats_of(std::string_view attribute) {
  return attribute.empty() ? 1
                           : std::clamp<std::size_t>(whole_number(attribute).value_or(max_lines + 1), 1, max_lines + 1);
}

/// The shown text tells what the cell's style would: a currency, or a % that is only written beside the number.
CellFormat format_of(const OdsCell& cell) {
  CellFormat format{.is_percentage = cell.type == "percentage"};
  std::string literal = cell.text;
  std::ranges::replace_if(literal, is_digit, ' ');
  if (literal.find_first_not_of(" .,-") != literal.npos) format.unit = unit_of(literal).value_or(Unit{});
  if (const std::string_view code = currency_code(cell.currency); !code.empty()) format.unit.currency = code;
  if (format.unit.shift == 0) return format;
  const double value = parse_number(cell.value, '.').value;
  const double seen = parse_number(cell.text, cell.text.find(',') == cell.text.npos ? '.' : ',').value;
  format.is_percentage |= std::abs(seen - value) < std::abs(seen - value / std::pow(10, format.unit.shift));
  return format;
}

class OdsWorkbook final : public Workbook, private XmlHandler {
 public:
  OdsWorkbook(const ZipFile& zip, Job& job) : packed_(zip.size()), job_(job) { parse_part(zip, "content.xml", *this); }

  Bytes top_of(std::size_t sheet) override {
    const std::string_view text = texts_[sheet].view();
    std::size_t end = 0;
    for (std::size_t row = 0; row < rows_in_a_sheet_top; ++row)
      end = next_line_start(text, text.find_first_not_of('\n', end));
    return {job_, text.substr(0, end)};
  }
  SheetText take(std::size_t sheet) override { return std::move(texts_[sheet]); }

 private:
  void open(const XmlElement& element) override {
    const std::string_view name = element.name;
    if (skipped_ > 0) {
      ++skipped_;
    } else if (cell_) {
      open_in_cell(name);
    } else if (name == "spreadsheet") {
      is_spreadsheet_ = true;
    } else if (name == "style") {
      style_ = element["name"];
    } else if (name == "table-properties" && element["display"] == "false") {
      job_.reserve(static_cast<double>(heuristics::bytes_a_workbook_entry + style_.size()), "its formats");
      hidden_styles_.insert(style_);
    } else if (name == "shapes" || name == "tracked-changes" || name == "dde-links") {
      skipped_ = 1;
    } else if (name == "table" && is_spreadsheet_) {
      add_sheet({std::string(element["name"]), hidden_styles_.contains(element["style-name"])}, job_);
      texts_.emplace_back(job_);
      row_ = 1;
    } else if (name == "table-row") {
      row_repeats_ = repeats_of(element["number-rows-repeated"]);
      is_hidden_ = element["visibility"] == "collapse" || element["visibility"] == "filter";
      column_ = 1;
      is_filled_ = false;
    } else if (name.ends_with("table-cell") && !texts_.empty()) {
      open_cell(element);
    }
  }

  void open_cell(const XmlElement& element) {
    OdsCell cell{std::string(element["value-type"]),
                 {},
                 std::string(element["currency"]),
                 !element["formula"].empty(),
                 repeats_of(element["number-columns-repeated"])};
    add_cell_text(cell.value, element[cell.is_numeric() ? "value" : cell.type + "-value"], job_);
    texts_.back().merge({row_, row_ + repeats_of(element["number-rows-spanned"]) - 1, column_});
    cell_ = std::move(cell);
    paragraphs_ = 0;
  }

  /// A cell's text is that of its paragraphs. Comments and drawings stand beside them.
  void open_in_cell(std::string_view name) {
    const bool is_paragraph = name == "p" || name == "h";
    if ((depth_in_cell_ == 0 && !is_paragraph) || name == "annotation") {
      skipped_ = 1;
      return;
    }
    ++depth_in_cell_;
    if (is_paragraph ? paragraphs_++ > 0 : name == "s" || name == "tab" || name == "line-break") text(" ");
  }

  void text(std::string_view piece) override {
    if (cell_ && skipped_ == 0 && depth_in_cell_ > 0) add_cell_text(cell_->text, piece, job_);
  }

  void close(std::string_view name) override {
    if (skipped_ > 0) {
      --skipped_;
    } else if (depth_in_cell_ > 0) {
      --depth_in_cell_;
    } else if (cell_) {
      write_cell(*cell_);
      cell_.reset();
    } else if (name == "table-row") {
      if (is_filled_ && row_repeats_ > 1) {
        count_bytes((row_repeats_ - 1) * (texts_.back().row_size() + 1));
        texts_.back().repeat_row(row_repeats_ - 1);
      }
      row_ = std::min(row_ + row_repeats_, max_lines + 1);
      is_filled_ = false;
    }
  }

  void write_cell(const OdsCell& cell) {
    const std::size_t first = std::exchange(column_, std::min(column_ + cell.repeats, max_columns + 1));
    const bool lacks_result = cell.has_formula && cell.value.empty() && paragraphs_ == 0 && cell.type != "string";
    if (cell.value.empty() && cell.text.empty() && !lacks_result) return;
    // Some programs give a formula that failed the value 0, and show the error.
    const bool is_error = cell.has_formula && (cell.text.starts_with("Err:") ||
                                               (cell.text.starts_with('#') && !cell.text.starts_with("##")));
    const bool is_number = cell.is_numeric() && !cell.value.empty();
    const CellFormat format = is_number ? format_of(cell) : CellFormat{};
    SheetText& out = texts_.back();
    for (std::size_t column = first; column < first + cell.repeats; ++column) {
      const std::size_t before = out.view().size();
      out.move_to(row_, column, is_hidden_);
      if (is_number && !is_error) {
        out.write_number(trimmed(cell.value), format);
      } else {
        out.write_text(lacks_result ? uncalculated_formula : is_error || cell.value.empty() ? cell.text : cell.value);
      }
      count_bytes(out.view().size() - before);
    }
    is_filled_ = true;
  }

  /// Repeats unpack further than any compression does, so they have its limit.
  void count_bytes(std::size_t more) { limit_unpacking(packed_, unpacked_ += more, job_.file); }

  std::size_t packed_, unpacked_ = 0;
  Job& job_;
  std::vector<SheetText> texts_;
  std::string style_;
  std::set<std::string, std::less<>> hidden_styles_;
  bool is_spreadsheet_ = false;

  /// From 1.
  std::size_t row_ = 1, column_ = 1, row_repeats_ = 1;
  bool is_hidden_ = false, is_filled_ = false;
  std::optional<OdsCell> cell_;
  /// The open elements that are passed over, and those of the cell's text.
  std::size_t skipped_ = 0, depth_in_cell_ = 0, paragraphs_ = 0;
};

}  // namespace

std::unique_ptr<Workbook> open_ods(const ZipFile& zip, Job& job) {
  if (zip.has("encrypted-package")) refuse(job.file, "has a password. Save it with none.");
  if (!zip.has("content.xml")) return nullptr;
  auto book = std::make_unique<OdsWorkbook>(zip, job);
  return book->sheets().empty() ? nullptr : std::move(book);
}

}  // namespace tailtrain::reading
