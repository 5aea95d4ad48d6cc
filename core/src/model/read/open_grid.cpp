#include <algorithm>
#include <tailtrain/error.hpp>

#include "model/read/dependence.hpp"
#include "model/read/encoding.hpp"
#include "model/read/grid.hpp"
#include "model/read/number.hpp"
#include "model/read/workbook/workbook.hpp"

namespace tailtrain::reading {
namespace {

SheetFit fit_of_sheet(Bytes top, const TableSearch& search, const Job& job) {
  Model model;
  model.dependence = job.model.dependence;
  StatedDependence dependence = job.dependence;
  Job trial{job.file, job.options, job.registry, model, dependence, job.in_toml, job.bytes_held, job.rows};
  SheetFit fit = SheetFit::other;
  try {
    const std::unique_ptr<Grid> grid = sheet_grid(std::move(top), search.score, trial);
    const std::vector<std::string> row = grid->first_row(trial);
    if (search.score(grid->headers) > 1 && std::ranges::any_of(row, is_number)) fit = SheetFit::like_a_table;
    return !row.empty() && search.is_wanted(*grid, trial) ? SheetFit::wanted : fit;
  } catch (const Error& error) {
    if (error.fault() != Fault::bad_input) throw;
    return fit;
  }
}

}  // namespace

std::unique_ptr<Grid> open_grid(Bytes bytes, const TableSearch& search, Job& job) {
  if (!is_zip(bytes.view())) return text_grid(decode(std::move(bytes), job), search.score, job);
  Bytes text = sheet_text(
      bytes.view(), [&](Bytes top) { return fit_of_sheet(std::move(top), search, job); }, job);
  return sheet_grid(std::move(text), search.score, job);
}

}  // namespace tailtrain::reading
