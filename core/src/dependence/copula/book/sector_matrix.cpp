#include "dependence/copula/book/sector_matrix.hpp"

#include <numeric>

#include "dependence/copula/heuristics.hpp"

namespace tailtrain::copula {
namespace {

using namespace tuning;

Matrix matrix_of_pairs(const dependence::Settings& settings, std::size_t size) {
  const double pair = settings.terms.sector_correlation[0];
  const double least = size > 2 ? -1 / static_cast<double>(size - 1) : -1;
  if (!(pair >= least - null_eigenvalue && pair <= 1)) {
    refuse_input("{}: sector_correlation is {}, but between every pair of {} sectors it lies in [{:.4g}, 1].{}",
                 settings.place(), pair, size, least,
                 pair > 1 && pair <= 100 ? fmt::format(" For {}%, write {:g}.", pair, pair / 100) : "");
  }
  Matrix matrix{size, size, std::vector(size * size, pair)};
  for (std::size_t i = 0; i < size; ++i) matrix(i, i) = 1;
  return matrix;
}

Matrix checked_entries(const dependence::Settings& settings, std::span<const std::string> names) {
  const std::string place = settings.place();
  const std::size_t size = names.size();
  if (settings.terms.sector_correlation.size() != size * size) {
    refuse_input(
        "{}: sector_correlation has {} entries, but {} sectors are named. Give one number, or a square matrix "
        "and the names of its rows in `sectors`.",
        place, settings.terms.sector_correlation.size(), size);
  }
  Matrix matrix{size, size, settings.terms.sector_correlation};
  for (std::size_t i = 0; i < size; ++i) {
    if (std::ranges::count(names, names[i]) > 1) refuse_input("{}: the sector {} is named twice.", place, names[i]);
    if (!(std::abs(matrix(i, i) - 1) <= matrix_entry_slack)) {
      refuse_input("{}: the correlation of {} with itself is {}, but the diagonal must be 1.{}", place, names[i],
                   matrix(i, i),
                   matrix(i, i) == 100 ? " Write percentages as fractions, or with a % sign."
                                       : " Give correlations between the sectors' factors, and no covariances.");
    }
    matrix(i, i) = 1;
    for (std::size_t j = 0; j < i; ++j) {
      if (!(std::abs(matrix(i, j) - matrix(j, i)) <= matrix_entry_slack)) {
        refuse_input(
            "{0}: the matrix is not symmetric: row {1}, column {2} is {3}, but row {2}, column {1} is {4}. "
            "Make them equal.",
            place, names[i], names[j], matrix(i, j), matrix(j, i));
      }
      if (std::abs(matrix(i, j)) > 1) {
        refuse_input("{}: the correlation of {} and {} is {}, but it lies in [-1, 1].", place, names[j], names[i],
                     matrix(i, j));
      }
      matrix(i, j) = matrix(j, i) = (matrix(i, j) + matrix(j, i)) / 2;
    }
  }
  return matrix;
}

Matrix with_unit_rows(Matrix root) {
  for (std::size_t i = 0; i < root.rows; ++i) {
    const double length = std::sqrt(inner_product(root.row(i), root.row(i)));
    for (std::size_t j = 0; j < root.columns; ++j) root(i, j) /= length;
  }
  return root;
}

/// The root of the nearest correlation matrix, by alternating projections (Higham, 2002).
Matrix nearest_root(Matrix matrix, const Context& context) {
  Matrix root;
  for (int round = 0; round < most_repair_rounds; ++round) {
    context.poll();
    root = Eigensystem(matrix).root(null_eigenvalue);
    // With Dykstra's correction, only the diagonal ever moves.
    double gap = 0;
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      const double missing = 1 - inner_product(root.row(i), root.row(i));
      matrix(i, i) += missing;
      gap = std::max(gap, std::abs(missing));
    }
    if (gap < null_eigenvalue) break;
  }
  return with_unit_rows(std::move(root));
}

}  // namespace

Matrix sector_directions(const dependence::Settings& settings, std::span<const std::string> sectors, Context& context) {
  if (sectors.size() > most_factors) {
    refuse_input("{}: there are {} sectors, but the limit is {}. Give loadings on fewer `factors`.", settings.place(),
                 sectors.size(), most_factors);
  }
  const bool is_one_number = settings.terms.sector_correlation.size() == 1;
  const Matrix matrix = is_one_number ? matrix_of_pairs(settings, sectors.size()) : checked_entries(settings, sectors);
  const Eigensystem eigen(matrix);
  const double least = eigen.values.empty() ? 0 : eigen.values.back();
  if (least >= -null_eigenvalue) return with_unit_rows(eigen.root(null_eigenvalue));

  Matrix root = nearest_root(matrix, context);
  const Matrix nearest = root * transposed(root);
  std::vector<std::size_t> entries(matrix.entries.size());
  std::iota(entries.begin(), entries.end(), 0);
  const auto change = [&](std::size_t at) { return std::abs(nearest.entries[at] - matrix.entries[at]); };
  const std::size_t worst = std::ranges::max(entries, {}, change);
  const std::string entry =
      fmt::format("the correlation of {} and {} most, from {} to {:.6g}", sectors[worst / matrix.rows],
                  sectors[worst % matrix.rows], matrix.entries[worst], nearest.entries[worst]);
  if (change(worst) <= rounded_eigenvalue) {
    context.note(
        fmt::format("The sector matrix is positive semidefinite but for rounding, and no entry was moved by "
                    "more than {:.0e}.",
                    rounded_eigenvalue));
  } else if (settings.terms.repair) {
    context.warn(fmt::format("{}: the matrix was repaired, which changed {}.", settings.place(), entry));
  } else {
    refuse_input(
        "{}: the matrix is not positive semidefinite (its least eigenvalue is {:.3g}), so no factors have "
        "these correlations. The nearest matrix that is changes {}. To use that one, add repair = true "
        "(--repair).",
        settings.place(), least, entry);
  }
  return root;
}

}  // namespace tailtrain::copula
