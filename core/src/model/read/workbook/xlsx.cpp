/// Office Open XML workbooks: which part holds what.
#include <algorithm>
#include <limits>

#include "model/read/workbook/workbook.hpp"
#include "model/read/workbook/xlsx_cells.hpp"
#include "model/read/workbook/xlsx_formats.hpp"
#include "model/read/workbook/xml.hpp"

namespace tailtrain::reading {
namespace {

/// What a part links to.
class Links final : public XmlHandler {
 public:
  /// The archive itself is the part with no name.
  Links(const ZipFile& zip, const std::filesystem::path& part, Job& job) : folder_(part.parent_path()), job_(job) {
    const std::string links = (folder_ / "_rels" / part.filename()).string() + ".rels";
    if (zip.has(links)) parse_part(zip, links, *this);
  }

  void open(const XmlElement& element) override {
    if (element.name != "Relationship") return;
    const std::string_view type = element["Type"];
    std::string target(element["Target"]);
    std::ranges::replace(target, '\\', '/');
    Link link{std::string(element["Id"]), std::string(type.substr(type.rfind('/') + 1)),
              (folder_ / target).lexically_normal().relative_path().string()};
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

class XlsxWorkbook final : public Workbook, private XmlHandler {
 public:
  XlsxWorkbook(const ZipFile& zip, const std::string& main_part, Job& job)
      : zip_(zip), job_(job), links_(zip, main_part, job), shared_{Bytes(job)} {
    parse_part(zip, main_part, *this);
    read_shared_strings(zip, links_.part("sharedStrings"), shared_, job);
    shared_.formats = read_cell_formats(zip, links_.part("styles"), job);
  }

  Bytes top_of(std::size_t sheet) override {
    return {job_, read_sheet(zip_, parts_[sheet], shared_, rows_in_a_sheet_top, job_).view()};
  }
  SheetText take(std::size_t sheet) override {
    return read_sheet(zip_, parts_[sheet], shared_, std::numeric_limits<std::size_t>::max(), job_);
  }

 private:
  void open(const XmlElement& element) override {
    if (element.name == "workbookPr") shared_.dates_from_1904 |= element.is_true("date1904");
    if (element.name == "calcPr") shared_.awaits_calculation = element.is_true("fullCalcOnLoad");
    if (element.name != "sheet") return;
    if (++tabs_ > max_sheets) refuse(job_.file, "has more sheets than the limit of {}.", max_sheets);
    // A chart has a tab too, but no cells.
    std::string part = links_.part("worksheet", element["id"]);
    if (part.empty()) return;
    job_.reserve(static_cast<double>(part.size()), "its sheets");
    add_sheet({std::string(element["name"]), element["state"].ends_with("idden")}, job_);
    parts_.push_back(std::move(part));
  }

  const ZipFile& zip_;
  Job& job_;
  Links links_;
  SharedParts shared_;
  std::vector<std::string> parts_;
  std::size_t tabs_ = 0;
};

}  // namespace

std::unique_ptr<Workbook> open_xlsx(const ZipFile& zip, Job& job) {
  const std::string main_part = Links(zip, "", job).part("officeDocument");
  if (main_part.ends_with(".bin")) refuse(job.file, "is an .xlsb workbook. Save it as .xlsx or CSV.");
  return main_part.ends_with(".xml") ? std::make_unique<XlsxWorkbook>(zip, main_part, job) : nullptr;
}

}  // namespace tailtrain::reading
