#include "model/read/workbook/xlsx_formats.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "model/read/text.hpp"
#include "model/read/workbook/xml.hpp"

namespace tailtrain::reading {
namespace {

/// By its first section that shows the number: [<0.01]"<1%";0% has one before that. What is in quotes or after \ is
/// shown as it is, _ and * pad with the next character, and [$€-407] is a currency with its locale.
CellFormat format_of_code(std::string_view code) {
  CellFormat format;
  std::string literal;
  bool has_digits = false, has_calendar = false;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = to_lower(code[at]);
    const std::string_view rest = code.substr(at + 1);
    if (c == ';') {
      if (has_digits || has_calendar) break;
      format = {};
      literal.clear();
    } else if (c == '"' || c == '[') {
      const std::string_view inner = rest.substr(0, rest.find(c == '[' ? ']' : '"'));
      if (c == '"') literal += inner;
      if (c == '[' && inner.starts_with('$')) literal += inner.substr(1, inner.find('-') - 1);
      at += inner.size() + 1;
    } else if (c == '\\' || c == '_' || c == '*') {
      const std::string_view next = rest.substr(0, rest.empty() ? 0 : character_size(rest));
      if (c == '\\') literal += next;
      at += next.size();
    } else if (c == '%') {
      format.is_percentage = true;
    } else if (same_but_for_case(code.substr(at, 3), "s.0")) {
      return {.is_date = true};
    } else if (constexpr std::string_view general = "general";
               same_but_for_case(code.substr(at, general.size()), general)) {
      has_digits = true;
      at += general.size() - 1;
    } else if (c == '0' || c == '#' || c == '?') {
      has_digits = true;
      literal += ' ';
    } else {
      has_calendar |= std::string_view("dmyhs").find(c) != std::string_view::npos;
      literal += c;
    }
  }
  format.is_date = has_calendar && !has_digits && !format.is_percentage;
  format.unit = unit_of(literal).value_or(Unit{shift_within(literal)});
  return format;
}

/// ECMA-376 part 1, 18.8.30. The later ranges are East Asian and Thai.
CellFormat built_in_format(std::size_t id) {
  constexpr auto dates =
      std::to_array<std::pair<std::size_t, std::size_t>>({{14, 22}, {27, 36}, {45, 47}, {50, 58}, {71, 81}});
  return {std::ranges::any_of(dates, [&](const auto& range) { return id >= range.first && id <= range.second; }),
          id == 9 || id == 10 || id == 67 || id == 68};
}

struct FormatsHandler final : XmlHandler {
  explicit FormatsHandler(Job& reading) : job(reading) {}

  void open(const XmlElement& element) override {
    in_list |= element.name == "numFmts" || element.name == "cellXfs";
    if (!in_list) return;
    job.reserve(heuristics::bytes_a_cell_format, "its formats");
    const std::size_t id = whole_number(element["numFmtId"]).value_or(0);
    if (element.name == "numFmt") custom[id] = format_of_code(element["formatCode"]);
    if (element.name == "xf") formats.push_back(custom.contains(id) ? custom[id] : built_in_format(id));
  }
  void close(std::string_view name) override { in_list &= name != "numFmts" && name != "cellXfs"; }

  Job& job;
  std::vector<CellFormat> formats;
  std::map<std::size_t, CellFormat> custom;
  bool in_list = false;
};

}  // namespace

std::vector<CellFormat> read_cell_formats(const ZipFile& zip, std::string_view part, Job& job) {
  FormatsHandler handler(job);
  if (zip.has(part)) parse_part(zip, part, handler);
  return std::move(handler.formats);
}

}  // namespace tailtrain::reading
