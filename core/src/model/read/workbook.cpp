#include "model/read/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/read/sheet.hpp"
#include "model/read/text.hpp"
#include "plugin/names.hpp"

namespace tailtrain::reading {
namespace {

/// What a part links to.
class Links final : public XmlHandler {
 public:
  /// The archive itself is the part with no name.
  Links(Archive& archive, const std::filesystem::path& part, Job& job) : folder_(part.parent_path()), job_(job) {
    const std::string links = (folder_ / "_rels" / part.filename()).string() + ".rels";
    if (archive.has(links)) archive.parse(links, *this);
  }

  void open(const XmlElement& element) override {
    if (element.name != "Relationship") return;
    const std::string_view type = element["Type"];
    Link link{std::string(element["Id"]), std::string(type.substr(type.rfind('/') + 1)),
              (folder_ / element["Target"]).lexically_normal().relative_path().string()};
    job_.reserve(
        static_cast<double>(heuristics::bytes_a_workbook_entry + link.id.size() + link.type.size() + link.part.size()),
        "its parts");
    links_.push_back(std::move(link));
  }

  /// Empty if there is none.
  [[nodiscard]] std::string part(std::string_view type, std::string_view id = {}) const {
    for (const Link& link : links_) {
      if (link.type == type && (id.empty() || link.id == id)) return link.part;
    }
    return {};
  }

 private:
  struct Link {
    std::string id, type, part;
  };
  std::filesystem::path folder_;
  Job& job_;
  std::vector<Link> links_;
};

struct SheetList final : XmlHandler {
  struct Sheet {
    std::string name, part;
    bool is_hidden;
  };

  SheetList(const Links& workbook_links, Job& reading) : links(workbook_links), job(reading) {}

  void open(const XmlElement& element) override {
    if (element.name == "workbookPr") dates_from_1904 = element["date1904"] == "1" || element["date1904"] == "true";
    if (element.name != "sheet") return;
    if (++seen > max_sheets) refuse(job.file, "has more sheets than the limit of {}.", max_sheets);
    // A chart has a tab too, but no cells.
    Sheet sheet{std::string(element["name"]), links.part("worksheet", element["id"]),
                element["state"].ends_with("idden")};
    job.reserve(static_cast<double>(heuristics::bytes_a_workbook_entry + sheet.name.size() + sheet.part.size()),
                "its sheets");
    if (!sheet.part.empty()) sheets.push_back(std::move(sheet));
  }

  [[nodiscard]] const Sheet& choose() const {
    std::vector<std::string> names;
    for (const Sheet& sheet : sheets) names.push_back(sheet.name);
    const std::string_view wanted = trimmed(job.options.sheet);
    const auto sheet = std::ranges::find_if(sheets, [&](const Sheet& candidate) {
      return wanted.empty() ? !candidate.is_hidden : same_but_for_case(trimmed(candidate.name), wanted);
    });
    if (sheet == sheets.end()) {
      refuse(job.file, "has no sheet {}. {}", wanted.empty() ? "that is shown" : shown(wanted),
             printable(suggest_names(wanted, names)));
    }
    if (wanted.empty() && sheets.size() > 1) {
      job.note(fmt::format("the sheets are {}, and {} was read. Choose another with {}.", listed(names),
                           shown(sheet->name), job.setting("sheet", "NAME")));
    }
    return *sheet;
  }

  const Links& links;
  Job& job;
  std::vector<Sheet> sheets;
  std::size_t seen = 0;
  bool dates_from_1904 = false;
};

}  // namespace

Bytes sheet_text(std::string_view workbook, Job& job) {
  Archive archive(workbook, job);
  const std::string main_part = Links(archive, "", job).part("officeDocument");
  if (!main_part.ends_with(".xml")) {
    refuse(job.file, "is a zip file, but no .xlsx workbook. Unpack it, or save the table as .xlsx or CSV.");
  }
  const Links links(archive, main_part, job);
  SheetList list(links, job);
  archive.parse(main_part, list);
  const SheetList::Sheet& sheet = list.choose();
  // So that a message about a row says which sheet it is in.
  if (list.sheets.size() > 1) job.file += fmt::format("[{}]", printable(sheet.name));

  const SheetParts parts{sheet.part, links.part("sharedStrings"), links.part("styles")};
  return read_sheet(archive, parts, list.dates_from_1904, job);
}

}  // namespace tailtrain::reading
