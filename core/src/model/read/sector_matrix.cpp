#include "model/read/sector_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/read/dependence.hpp"
#include "model/read/grid.hpp"
#include "model/read/number.hpp"
#include "model/read/text.hpp"
#include "model/read/totals.hpp"

namespace tailtrain::reading {
namespace {

constexpr double whole_in_percent = 100;

/// Of the cells after the first, a word counts 2 and a code in digits 1, since that may be a percentage too. A cell
/// that holds another delimiter was cut at the wrong one, and a row that holds a correlation is no header.
std::size_t score_sector_names(const std::vector<std::string>& cells) {
  std::size_t score = 0;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const std::string& cell = cells[i];
    if (cell.empty() || cell.find_first_of(";\t|") != cell.npos) continue;
    const Number number = parse_number(cell, '.');
    if (number.spelling == Spelling::not_a_number) {
      score += 2;
    } else if (std::ranges::all_of(cell, is_digit)) {
      ++score;
    } else if (std::abs(number.value) <= 1) {
      return 0;
    }
  }
  return score;
}

class MatrixReader {
 public:
  MatrixReader(const Grid& grid, Job& job) : grid_(grid), job_(job), header_(place_of(job.file, grid.header_line)) {}

  void read() {
    grid_.scan_all(job_, [&](const Row& row) {
      if (sectors_.empty()) find_sectors(row);
      read_row(row);
      return true;
    });
    if (sectors_.empty()) refuse_layout();
    for (std::size_t i = 0; i < sectors_.size(); ++i) {
      if (lines_[i] == 0) refuse(header_, "the sector {} has a column, but no row. Add one.", shown(sectors_[i]));
    }
    mirror_empty_cells();
    const bool in_percent = scale_percentages();
    require_correlations();
    job_.note(fmt::format("read as the correlations of {}{}.", counted(sectors_.size(), "sector"),
                          in_percent ? ", in percent" : ""));
    DependenceTerms& terms = job_.dependence.terms;
    terms.sectors = std::move(sectors_);
    terms.sector_correlation = std::move(matrix_);
    terms.place = job_.file;
  }

 private:
  [[noreturn]] void refuse_layout() const {
    refuse(header_, "a matrix of sectors has their names in its first row and its first column, and numbers between.");
  }

  /// The first row tells the column of names, which empty ones may precede.
  void find_sectors(const Row& first) {
    const std::vector<std::string>& headers = grid_.headers;
    name_column_ = static_cast<std::size_t>(std::ranges::find_if_not(first.cells, &Cell::empty) - first.cells.begin());
    // R's write.table gives the corner no cell.
    const bool lacks_corner =
        first.cells.size() == headers.size() + 1 && !first.cells.back().empty() && first[0].spelt() == headers[0];
    const std::size_t start = lacks_corner ? 0 : std::min(name_column_ + 1, headers.size());
    sectors_.assign(headers.begin() + static_cast<std::ptrdiff_t>(start), headers.end());
    while (!sectors_.empty() && sectors_.back().empty()) sectors_.pop_back();
    const Cell& name = first[name_column_];
    const bool has_no_names = !sector_called(name.spelt()) && !std::isnan(number_in(name).value);
    if (sectors_.empty() || has_no_names) refuse_layout();
    require_distinct(sectors_, "sector", header_);
    const auto size = static_cast<double>(sectors_.size());
    job_.reserve(size * size * sizeof(double), "its matrix");
    matrix_.resize(sectors_.size() * sectors_.size());
    lines_.resize(sectors_.size());
  }

  [[nodiscard]] std::optional<std::size_t> sector_called(const std::string& name) const {
    auto found = std::ranges::find(sectors_, name);
    if (found == sectors_.end()) {
      found = std::ranges::find_if(sectors_, [&](const auto& sector) { return same_but_for_case(sector, name); });
    }
    if (found == sectors_.end()) return {};
    return static_cast<std::size_t>(found - sectors_.begin());
  }

  /// No correlation has thousands, so a comma is a decimal mark. NaN for a cell that holds no number.
  static Number number_in(const Cell& cell) {
    if (cell.is_typed()) return {cell.number, Spelling::neutral, cell.has_unit};
    const Number number = parse_number(cell.text, cell.text.find(',') != cell.text.npos ? ',' : '.');
    return number.spelling >= Spelling::neutral && number.currency.empty() ? number : Number{unknown};
  }

  void read_row(const Row& row) {
    const std::string place = place_of(job_.file, row.line), name = row[name_column_].spelt();
    const std::optional<std::size_t> sector = sector_called(name);
    if (!sector && is_remark(row, sectors_.size() + 1)) {
      return job_.warn(place, "this row is left out, because it holds a remark and no values.");
    }
    if (!sector) {
      refuse(place, "the row {} has no column of that name. {}", shown(name), printable(suggest_names(name, sectors_)));
    }
    if (lines_[*sector] != 0) {
      refuse(place, "the sector {} has a row on line {} too. Keep one.", shown(name), lines_[*sector]);
    }
    lines_[*sector] = row.line;
    const std::size_t first = name_column_ + 1;
    for (std::size_t column = first + sectors_.size(); column < row.cells.size(); ++column) {
      if (row[column].empty()) continue;
      refuse(place,
             "the row {} has more cells than the header has sectors, which is {}. Remove {}, or name its column.",
             shown(name), sectors_.size(), shown(row[column].spelt()));
    }
    for (std::size_t j = 0; j < sectors_.size(); ++j) {
      const Cell& cell = row[first + j];
      const Number number = number_in(cell);
      if (!cell.empty() && std::isnan(number.value)) {
        refuse(place, "{} is {}, which is not a number. Write one such as 0.45 or 45%.",
               matrix_entry(name, sectors_[j]), shown(cell.spelt()));
      }
      has_units_ |= number.has_unit;
      matrix_[*sector * sectors_.size() + j] = number.value;
    }
  }

  /// Matrices are often written as one triangle.
  void mirror_empty_cells() {
    for (std::size_t at = 0; at < matrix_.size(); ++at) {
      const std::size_t row = at / sectors_.size(), column = at % sectors_.size();
      if (std::isnan(matrix_[at])) matrix_[at] = matrix_[column * sectors_.size() + row];
      if (!std::isnan(matrix_[at])) continue;
      refuse(place_of(job_.file, lines_[row]), "{} is empty. Fill in the diagonal, and at least one side of it.",
             matrix_entry(sectors_[row], sectors_[column]));
    }
  }

  /// A diagonal of 100 leaves no doubt.
  bool scale_percentages() {
    for (std::size_t i = 0; i < sectors_.size(); ++i) {
      if (has_units_ || matrix_[i * (sectors_.size() + 1)] != whole_in_percent) return false;
    }
    // By the digits, so that 45.3 gives the very double that 0.453 is.
    for (double& entry : matrix_) entry = parse_number(fmt::format("{}", entry), '.', 2).value;
    return true;
  }

  /// Here, where the line is known.
  void require_correlations() const {
    for (std::size_t at = 0; at < matrix_.size(); ++at) {
      if (std::abs(matrix_[at]) <= 1 + heuristics::rounded_correlation_excess) continue;
      const std::size_t row = at / sectors_.size();
      refuse(place_of(job_.file, lines_[row]), "{0} is {1}, but lies in [-1, 1]. If it is a percentage, write {1}%.",
             matrix_entry(sectors_[row], sectors_[at % sectors_.size()]), matrix_[at]);
    }
  }

  const Grid& grid_;
  Job& job_;
  std::string header_;
  std::size_t name_column_ = 0;
  std::vector<std::string> sectors_;
  std::vector<double> matrix_;
  /// Of each sector's row; 0 until it is read.
  std::vector<std::uint32_t> lines_;
  bool has_units_ = false;
};

}  // namespace

void read_sector_matrix(Bytes bytes, Job& job) {
  const auto heads_its_first_row = [](const Grid& grid, Job& trial) {
    const std::vector<std::string> row = grid.first_row(trial);
    const auto name = std::ranges::find_if_not(row, &std::string::empty);
    return name != row.end() &&
           std::ranges::any_of(grid.headers, [&](const auto& header) { return same_but_for_case(header, *name); });
  };
  MatrixReader(*open_grid(std::move(bytes), {score_sector_names, heads_its_first_row}, job), job).read();
}

std::string matrix_entry(std::string_view row, std::string_view column) {
  return fmt::format("the correlation of {} with {}", shown(row), shown(column));
}

}  // namespace tailtrain::reading
