#include "model/read/workbook/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <tailtrain/error.hpp>

#include "model/read/text.hpp"
#include "plugin/names.hpp"

namespace tailtrain::reading {
namespace {

std::vector<std::string> sheet_names(const Workbook& book) {
  std::vector<std::string> names;
  for (const Workbook::Sheet& sheet : book.sheets()) names.push_back(sheet.name);
  return names;
}

std::size_t sheet_named(std::string_view name, const Workbook& book, const Job& job) {
  const std::vector<std::string> names = sheet_names(book);
  const auto found =
      std::ranges::find_if(names, [&](const auto& one) { return same_but_for_case(trimmed(one), name); });
  if (found == names.end()) refuse(job.file, "has no sheet {}. {}", shown(name), printable(suggest_names(name, names)));
  return static_cast<std::size_t>(found - names.begin());
}

/// A sheet that is passed over, or that comes later, is warned of where it may be the one that was meant.
std::size_t find_sheet(Workbook& book, const std::function<SheetFit(Bytes)>& fit_of, const Job& job) {
  const std::vector<std::string> names = sheet_names(book);
  std::vector<std::size_t> candidates;
  for (std::size_t i = 0; i < names.size() && candidates.size() < max_sheets_searched; ++i) {
    if (!book.sheets()[i].is_hidden) candidates.push_back(i);
  }
  if (candidates.empty()) refuse(job.file, "has no sheet that is shown. {}", printable(suggest_names("", names)));
  std::optional<std::size_t> wanted;
  std::vector<std::string> rivals;
  for (std::size_t i = 0; i < candidates.size() && candidates.size() > 1; ++i) {
    try {
      const SheetFit fit = fit_of(book.top_of(candidates[i]));
      if (fit == SheetFit::wanted && !wanted) {
        wanted = candidates[i];
      } else if (fit == (wanted ? SheetFit::wanted : SheetFit::like_a_table)) {
        rivals.push_back(names[candidates[i]]);
      }
    } catch (const Error& error) {
      // Damage to a later sheet does not touch the table.
      if (!wanted || error.fault() != Fault::bad_input) throw;
    }
  }
  const std::size_t sheet = wanted.value_or(candidates[0]);
  const std::string how = job.setting("sheet", "NAME");
  if (names.size() > 1) {
    job.note(fmt::format("the sheets are {}, and {} was read. Choose another with {}.", listed(names),
                         shown(names[sheet]), how));
  }
  if (wanted && !rivals.empty()) {
    job.warn(job.file, "only the sheet {} is read, but there is such a table on {} too. Choose with {}.",
             shown(names[sheet]), listed(rivals), how);
  }
  return sheet;
}

}  // namespace

void Workbook::add_sheet(Sheet sheet, Job& job) {
  if (sheets_.size() == max_sheets) refuse(job.file, "has more sheets than the limit of {}.", max_sheets);
  job.reserve(static_cast<double>(heuristics::bytes_a_workbook_entry + sheet.name.size()), "its sheets");
  sheets_.push_back(std::move(sheet));
}

Bytes sheet_text(std::string_view workbook, const std::function<SheetFit(Bytes)>& fit_of, Job& job) {
  const ZipFile zip(workbook, job);
  std::unique_ptr<Workbook> book = open_xlsx(zip, job);
  if (!book) book = open_ods(zip, job);
  if (!book) {
    refuse(
        job.file,
        "is a zip file of {}, but no .xlsx or .ods workbook. Unpack it, or save the table as one of those or as CSV.",
        counted(zip.files().size(), "file"));
  }
  const std::string_view name = trimmed(job.options.sheet);
  const std::size_t sheet = name.empty() ? find_sheet(*book, fit_of, job) : sheet_named(name, *book, job);
  // So that a message about a row says which sheet it is in.
  if (book->sheets().size() > 1) job.file += fmt::format("[{}]", printable(book->sheets()[sheet].name));
  return book->take(sheet).finish();
}

}  // namespace tailtrain::reading
