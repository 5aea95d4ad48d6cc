/// By Mehler's formula: functions of two normals of correlation r have the covariance sum over n > 0 of r^n a_n b_n,
/// where a_n and b_n are their coefficients in the orthonormal Hermite polynomials.
#include "dependence/copula/rule/variance.hpp"

#include "dependence/copula/heuristics.hpp"
#include "dependence/formulas.hpp"

namespace tailtrain::copula {

std::array<Estimate, 2> mean_and_variance(const SectorSeries& table, const Matrix& correlations) {
  const Axis& axis = table.axis();
  const std::size_t sectors = correlations.rows, terms = tuning::hermite_terms;
  Matrix coefficients{sectors, terms};
  std::vector<double> squares(sectors), hermite(terms);
  double variance = 0, mean = 0, error = 0;
  for (std::size_t row = 0; row < axis.size(); ++row) {
    const double y = axis.at(row), weight = axis.step * dependence::normal_pdf(y);
    hermite[0] = weight, hermite[1] = weight * y;
    for (std::size_t n = 2; n < terms; ++n)
      hermite[n] = (y * hermite[n - 1] - std::sqrt(static_cast<double>(n - 1)) * hermite[n - 2]) /
                   std::sqrt(static_cast<double>(n));
    for (std::size_t s = 0; s < sectors; ++s) {
      // Less a constant, which changes no covariance and would cancel.
      const double own = table.at(s, row)[0] - table.at(s, axis.half)[0];
      add_scaled({&coefficients(s, 0), terms}, own, hermite);
      squares[s] += weight * own * own;
      variance += weight * table.at(s, row)[1];
    }
  }
  // What the terms leave of each sector's own variance bounds what they leave of a covariance.
  std::vector<double> rest(sectors);
  for (std::size_t s = 0; s < sectors; ++s) {
    mean += coefficients(s, 0) + table.at(s, axis.half)[0];
    variance += squares[s] - coefficients(s, 0) * coefficients(s, 0);
    rest[s] = std::sqrt(std::abs(squares[s] - inner_product(coefficients.row(s), coefficients.row(s))));
    for (std::size_t t = 0; t < s; ++t) {
      double power = 1;
      for (std::size_t n = 1; n < terms; ++n)
        variance += 2 * (power *= correlations(s, t)) * coefficients(s, n) * coefficients(t, n);
      error += 2 * std::abs(power) * rest[s] * rest[t];
    }
  }
  return {{{mean, 0}, {variance, error}}};
}

}  // namespace tailtrain::copula
