#include <doctest/doctest.h>

#include <numbers>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

struct KnownValue {
  double sigma;
  Complex z;
  std::complex<long double> cgf;
};

std::shared_ptr<const Batch> standard_lognormal(double sigma) {
  return bind_law(spec("lognormal", {{"mu", 0}, {"sigma", sigma}}));
}

std::shared_ptr<const Batch> gubner_lognormal(double sigma) {
  return bind_law(spec("lognormal", {{"mu", 0}, {"sigma", sigma}, {"gubner_nodes", 45}}));
}

TEST_CASE("the lognormal agrees with mpmath" * doctest::test_suite("kernels")) {
  const std::vector<KnownValue> values{
#include "lognormal_values.inc"
  };
  for (const KnownValue& known : values) {
    INFO("sigma = ", known.sigma, ", z = ", known.z.real(), " + ", known.z.imag(), " i");
    const auto law = standard_lognormal(known.sigma);
    const Facts facts = law->facts(0);
    const std::complex<long double> k = cgf_at(*law, known.z);
    const std::complex<long double> gap = k - known.cgf;
    const long double error = std::hypot(gap.real(), std::remainder(gap.imag(), 2 * std::numbers::pi_v<long double>));
    CHECK(error <= facts.noise * std::abs(known.cgf));
    CHECK(facts.bias == 0);
    if (known.sigma >= 0.01) CHECK(error * std::exp(known.cgf.real()) < 1e-14);
    CHECK(cgf_at(*law, std::conj(known.z)) == std::conj(Complex(k)));
  }
}

TEST_CASE("a pool of like lognormals agrees with mpmath" * doctest::test_suite("kernels")) {
  const std::vector<KnownValue> values{
#include "lognormal_values.inc"
  };
  constexpr std::size_t rows = 512;
  std::shared_ptr<const Batch> pool;
  double sigma = 0;
  for (const KnownValue& known : values) {
    if (known.sigma < 0.125 || known.sigma > 4) continue;
    if (sigma != known.sigma) {
      sigma = known.sigma;
      Components table{{"lognormal"}, rows};
      table.distribution.parameters["mu"].numbers.assign(rows, 0);
      table.distribution.parameters["sigma"].numbers.assign(rows, sigma);
      pool = bind_rows(table);
    }
    INFO("sigma = ", sigma, ", z = ", known.z.real(), " + ", known.z.imag(), " i");
    const std::complex<long double> gap = std::complex<long double>(cgf_at(*pool, known.z)) - known.cgf * 512.0L;
    const long double error = std::hypot(gap.real(), std::remainder(gap.imag(), 2 * std::numbers::pi_v<long double>));
    CHECK(error <= pool->facts(0).noise * rows * std::abs(known.cgf));
  }
}

TEST_CASE("the lognormal's envelope is within a few percent of its modulus") {
  for (const double sigma : {0.01, 0.3, 3.0}) {
    const auto law = standard_lognormal(sigma);
    for (const double theta : {0.0, -1e-3, -1e4}) {
      double last = 0;
      for (double omega = 0.01; omega < 1e18; omega *= 2.3) {
        const double modulus = (cgf_at(*law, {theta, omega}) - cgf_at(*law, theta)).real();
        const double bound = law->log_envelope(0, theta, omega).value_or(1);
        const double rounding = 1e-13 * (1 + std::abs(cgf_at(*law, {theta, omega})));
        CHECK(modulus <= std::min(bound, last) + rounding);
        CHECK(bound <= 0.96 * modulus + rounding);
        last = modulus;
      }
    }
  }
}

TEST_CASE("the envelope that many lognormals share bounds each one's modulus") {
  Components table{{"lognormal"}, 40};
  table.distribution.parameters["mu"].numbers.assign(table.rows, 0.3);
  std::vector<double>& sigmas = table.distribution.parameters["sigma"].numbers;
  for (double sigma = 0.04; sigmas.size() < table.rows; sigma *= 1.14) sigmas.push_back(sigma);
  const auto block = bind_rows(table);
  for (std::uint32_t row = 0; row < table.rows; ++row) {
    const auto law = block->select({&row, 1}, {}, {});
    for (const double theta : {0.0, -1e-7, -1e-3, -0.04}) {
      for (double omega = 1e-9; omega < 1e18; omega *= 3.1) {
        INFO("sigma = ", sigmas[row], ", z = ", theta, " + ", omega, " i");
        const Complex there = cgf_at(*law, {theta, omega});
        const double modulus = (there - cgf_at(*law, theta)).real(), rounding = 1e-13 * (1 + std::abs(there));
        const double bound = block->log_envelope(row, theta, omega).value_or(1);
        CHECK(modulus <= bound + rounding);
        if (omega > -1e4 * theta) CHECK(bound <= 0.8 * modulus + 1e-6 + rounding);
      }
    }
  }
}

TEST_CASE("the lognormal's exponential sum holds at every frequency, relative to its damping") {
  for (const double sigma : {0.05, 0.3, 1.0, 4.0}) {
    const auto law = standard_lognormal(sigma);
    for (const double theta : {0.0, -1e-3, -3.0, -150.0}) {
      std::vector<Term> terms;
      REQUIRE(law->exponential_sum(0, theta, terms));
      const double level = cgf_at(*law, theta).real();
      for (double omega = 1e-3; omega < 1e12; omega *= 7) {
        INFO("sigma = ", sigma, ", z = ", theta, " + ", omega, " i");
        const Complex z(theta, omega);
        Complex sum = 0;
        for (const Term& term : terms) sum += term.coefficient * std::exp(term.rate * z - level);
        CHECK(std::abs(sum - std::exp(cgf_at(*law, z) - level)) < 1e-14 * (2 - level));
      }
    }
  }
}

TEST_CASE("Gubner's 45 nodes declare their real error") {
  for (const double sigma : {0.5, 1.0, 3.0}) {
    const auto gubner = gubner_lognormal(sigma);
    const auto exact = standard_lognormal(sigma);
    double largest = 0;
    for (double omega = 1e-8; omega < 1e8; omega *= 1.03) {
      largest =
          std::max(largest, std::abs(std::exp(cgf_at(*gubner, {0, -omega})) - std::exp(cgf_at(*exact, {0, -omega}))));
    }
    INFO("sigma = ", sigma, ", error = ", largest);
    CHECK(largest <= gubner->facts(0).bias);
    CHECK(largest >= gubner->facts(0).bias / 2);
    CHECK(largest < 1e-3);
    std::vector<Term> terms;
    CHECK(gubner->exponential_sum(0, 0, terms));
    CHECK(terms.size() == 45);
  }
  CHECK_THROWS_AS(static_cast<void>(gubner_lognormal(0.2)->facts(0)), Error);
}

}  // namespace
}  // namespace tailtrain::testing
