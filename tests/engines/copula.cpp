#include <doctest/doctest.h>

#include <set>
#include <tailtrain/sdk/random.hpp>

#include "dependence/copula/book/layout.hpp"
#include "dependence/copula/rule/sobol.hpp"
#include "dependence/copula/transform/band.hpp"
#include "dependence/formulas.hpp"

using namespace tailtrain;

TEST_CASE("the vector exponential agrees with the standard one to rounding") {
  constexpr std::size_t size = 4000;
  Random random(3);
  std::vector<Complex> z;
  copula::Rows rows(1, size);
  for (std::size_t k = 0; k < size; ++k) {
    const double reach = k % 2 == 0 ? 3 : 650;
    copula::put(rows[0], k,
                z.emplace_back(reach * (2 * random.uniform() - 1), 30 * reach * (2 * random.uniform() - 1)));
  }
  copula::put(rows[0], 0, {-1e4, 1});
  copula::exponentiate(rows[0]);
  CHECK(copula::get(rows[0], 0) == Complex());
  double worst = 0;
  for (std::size_t k = 1; k < size; ++k)
    worst = std::max(worst, std::abs(copula::get(rows[0], k) / std::exp(z[k]) - 1.0));
  CHECK(worst < 8 * numbers::epsilon);
}

TEST_CASE("scrambled Sobol points keep one point in each cell of a square") {
  constexpr std::size_t side = 16;
  const copula::SobolPoints points(side * side, 2);
  std::set<double> first_points;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    std::set<std::pair<int, int>> cells;
    std::array<double, 2> z{};
    for (std::size_t point = side * side; point-- > 0;) {
      points.normal(point, points.scramble(seed), z);
      cells.emplace(static_cast<int>(side * dependence::normal_cdf(z[0])),
                    static_cast<int>(side * dependence::normal_cdf(z[1])));
    }
    CHECK(cells.size() == side * side);
    first_points.insert(z[0]);
  }
  CHECK(first_points.size() == 8);
}

TEST_CASE("the sectors' own parts and the shared ones add up to their correlations") {
  constexpr std::size_t sectors = 7;
  Random random(4);
  copula::Matrix directions{sectors, 12};
  for (std::size_t s = 0; s < sectors; ++s) {
    for (std::size_t j = 0; j < directions.columns; ++j) directions(s, j) = random.uniform() - 0.3;
    const double length = std::sqrt(copula::inner_product(directions.row(s), directions.row(s)));
    for (std::size_t j = 0; j < directions.columns; ++j) directions(s, j) /= length;
  }
  const copula::FactorSplit split(directions);
  CHECK(split.loadings.columns < sectors);
  for (std::size_t s = 0; s < sectors; ++s) {
    for (std::size_t t = 0; t < sectors; ++t) {
      const double made = copula::inner_product(split.loadings.row(s), split.loadings.row(t)) +
                          (s == t ? split.own[s] * split.own[s] : 0);
      CHECK(made == doctest::Approx(copula::inner_product(directions.row(s), directions.row(t))).epsilon(1e-10));
    }
  }
}
