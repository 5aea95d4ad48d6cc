#include <doctest/doctest.h>

#include <numbers>
#include <thread>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

struct Range {
  const char* name;
  double least, most;
};

double log_uniform(Random& random, double least, double most) {
  return least * std::pow(most / least, random.uniform());
}

Components random_rows(const char* name, std::size_t rows, const std::vector<Range>& ranges, double least_weight) {
  Random random(rows);
  Components table{{name}, rows};
  for (std::size_t row = 0; row < rows; ++row) {
    table.weight.push_back(log_uniform(random, least_weight, 1));
    for (const Range& range : ranges) {
      table.distribution.parameters[range.name].numbers.push_back(log_uniform(random, range.least, range.most));
    }
  }
  return table;
}

Components with_counts_and_signs(Components table, bool signs) {
  for (std::size_t row = 0; row < table.rows; ++row) {
    table.count.push_back(static_cast<double>(1 + row % 4));
    if (signs && row % 3 == 0) table.weight[row] *= -1;
  }
  return table;
}

std::vector<Complex> block_arguments(const std::vector<double>& tilts) {
  std::vector<Complex> z{0};
  for (const double theta : tilts) {
    for (double omega = 1e-7; omega < 1e5; omega *= 3.7) z.emplace_back(theta, z.size() % 2 == 0 ? omega : -omega);
    z.emplace_back(theta, 0);
    z.emplace_back(theta, 3e14);
  }
  return z;
}

/// A block of one row takes neither the series nor the row kernels.
void check_block_against_rows(const Components& table, const std::vector<double>& tilts) {
  INFO(table.distribution.name, " with ", table.rows, " rows");
  const auto block = bind_rows(table);
  const std::vector<Complex> z = block_arguments(tilts);
  std::vector<Complex> together(z.size()), alone(z.size());
  std::vector<std::complex<long double>> sum(z.size());
  std::vector<double> allowed(z.size());
  block->cgf(z, together);
  for (std::uint32_t row = 0; row < table.rows; ++row) {
    block->select({&row, 1}, {}, {})->cgf(z, alone);
    const Facts facts = block->facts(row);
    const double mean = facts.cumulants[0] * block->weights()[row] * block->counts()[row];
    for (std::size_t i = 0; i < z.size(); ++i) {
      sum[i] += alone[i];
      allowed[i] += facts.noise * (std::abs(alone[i]) + std::abs(z[i] * mean));
    }
  }
  for (std::size_t i = 0; i < z.size(); ++i) {
    INFO("z = ", z[i].real(), " + ", z[i].imag(), " i");
    const std::complex<long double> gap = sum[i] - std::complex<long double>(together[i]);
    CHECK(std::hypot(gap.real(), std::remainder(gap.imag(), 2 * std::numbers::pi_v<long double>)) <= allowed[i]);
  }
}

TEST_SUITE("kernels") {
  TEST_CASE("a block's CGF is the sum of its rows' to within their noise") {
    const std::vector<double> any_tilt{0, 1e-5, -0.4, 7, -90, 300};
    for (const std::size_t rows : {3, 13, 300}) {
      for (const Range& p : {Range{"p", 1e-9, 1e-3}, Range{"p", 0.01, 1}, Range{"p", 0.99, 1}}) {
        check_block_against_rows(random_rows("bernoulli", rows, {p}, 1e-3), any_tilt);
      }
      check_block_against_rows(with_counts_and_signs(random_rows("bernoulli", rows, {{"p", 1e-4, 1}}, 1e-12), true),
                               {0, -3, 5000});
      Components binomials = random_rows("binomial", rows, {{"p", 1e-3, 1}}, 0.1);
      binomials.distribution.parameters["n"].numbers = {12};
      check_block_against_rows(binomials, any_tilt);
      check_block_against_rows(with_counts_and_signs(random_rows("poisson", rows, {{"mean", 1e-6, 1e3}}, 1e-4), true),
                               any_tilt);
      const Components gammas = random_rows("gamma", rows, {{"shape", 0.01, 100}, {"scale", 0.1, 1}}, 1e-4);
      check_block_against_rows(gammas, {0, 0.9, -20, -1e9});
      check_block_against_rows(with_counts_and_signs(gammas, true), {0, 0.9, -0.9});
      check_block_against_rows(
          with_counts_and_signs(random_rows("normal", rows, {{"mean", 1, 9}, {"sd", 0.1, 3}}, 1e-4), true), any_tilt);
    }
  }

  TEST_CASE("a block of loans with a random loss is the sum of its rows") {
    for (const Spec& severity :
         {spec("uniform", {{"lower", 0.2}, {"upper", 0.9}}), spec("binomial", {{"n", 3}, {"p", 0.01}}),
          spec("uniform", {{"lower", -1}, {"upper", 3}}), spec("exponential", {{"mean", 0.4}})}) {
      INFO(severity.name);
      Components loans = with_counts_and_signs(random_rows("bernoulli", 100, {{"p", 1e-5, 1}}, 1e-3), true);
      loans.distribution.parameters["p"].numbers[0] = 0;
      loans.distribution = nest(loans.distribution, "severity", severity);
      check_block_against_rows(loans, {0, 0.1, -2});
    }
  }

  TEST_CASE("a block of lognormals is the sum of its rows") {
    for (const Range& sigma : {Range{"sigma", 0.01, 5}, Range{"sigma", 1, 3}}) {
      const Components table = random_rows("lognormal", 60, {{"mu", 0.1, 2}, sigma}, 1e-9);
      check_block_against_rows(table, {0, -1e-3, -40});
      check_block_against_rows(with_counts_and_signs(table, true), {0});
    }
  }

  TEST_CASE("a pool of lognormals is the sum of its rows") {
    for (const Range& sigma : {Range{"sigma", 0.1, 4.5}, Range{"sigma", 3, 4}}) {
      const Components table = random_rows("lognormal", sigma.least < 1 ? 400 : 40, {{"mu", 0.1, 2}, sigma}, 1e-9);
      check_block_against_rows(table, {0, -40});
      check_block_against_rows(with_counts_and_signs(table, true), {0});
    }
  }

  TEST_CASE("the tables of many lognormals are those of their halves") {
    // These are too wide for a pool.
    const auto block = bind_rows(random_rows("lognormal", 2000, {{"mu", 0.1, 1}, {"sigma", 4.1, 4.2}}, 0.1));
    const Complex z(-1e-4, 2e-3);
    Complex halves = 0;
    for (const std::uint32_t parity : {0, 1}) {
      std::vector<std::uint32_t> chosen;
      for (std::uint32_t row = parity; row < block->rows(); row += 2) chosen.push_back(row);
      halves += cgf_at(*block->select(chosen, {}, {}), z);
    }
    CHECK(std::abs(cgf_at(*block, z) / halves - 1.0) < 1e-14);
  }
}

TEST_CASE("a block's values depend neither on the order of calls nor on threads") {
  for (const Components& table : {random_rows("bernoulli", 500, {{"p", 1e-3, 1}}, 1e-3),
                                  random_rows("lognormal", 20, {{"mu", 0.1, 2}, {"sigma", 0.05, 3}}, 1e-3)}) {
    const std::vector<Complex> z = block_arguments({0, -0.5});
    std::vector<Complex> at_once(z.size()), forwards(z.size()), backwards(z.size());
    bind_rows(table)->cgf(z, at_once);
    const auto shared = bind_rows(table);
    std::thread other([&] {
      for (std::size_t i = 0; i < z.size(); ++i) forwards[i] = cgf_at(*shared, z[i]);
    });
    for (std::size_t i = z.size(); i-- > 0;) backwards[i] = cgf_at(*shared, z[i]);
    other.join();
    CHECK((forwards == at_once));
    CHECK((backwards == at_once));
  }
}

}  // namespace
}  // namespace tailtrain::testing
