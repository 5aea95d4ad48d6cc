/// Rows that are read as columns, against the same rows one by one.
#include "analysis/revivals.hpp"
#include "fixtures.hpp"

namespace tailtrain::test {
namespace {

void check_same_profile(const Bound& columns, const Bound& one_by_one) {
  const Profile quick = profile_of(columns.sum), plain = profile_of(one_by_one.sum);
  REQUIRE(quick.steps.empty());
  REQUIRE(plain.event_steps.empty());
  const auto check_near = [](double a, double b) { CHECK((a == b || std::abs(a - b) <= 1e-13 * std::abs(b))); };
  for (std::size_t order = 0; order < 4; ++order) {
    const Estimate own = quick.outline.cumulants[order], other = plain.outline.cumulants[order];
    CHECK(std::abs(own.value - other.value) <= own.error + other.error);
  }
  check_near(quick.outline.lower, plain.outline.lower);
  check_near(quick.outline.upper, plain.outline.upper);
  check_near(quick.drift, plain.drift);
  CHECK(quick.edge_gap == plain.edge_gap);
  CHECK(quick.outline.lattice.step == plain.outline.lattice.step);
  CHECK(quick.outline.lattice.origin == plain.outline.lattice.origin);
  for (const double theta : {0.0, -0.02, 0.05}) {
    const Revivals own(quick.steps, {}, theta, 0, infinity, quick.event_steps),
        other(plain.steps, {}, theta, 0, infinity);
    for (const double omega : {1e-3, 0.1, 10.0})
      CHECK(own.log_floor(omega) == doctest::Approx(other.log_floor(omega)).epsilon(1e-6));
  }
}

TEST_CASE("columns of events have the profile of their rows") {
  Random random(17);
  for (const std::size_t size : {Batch::max_rows + 259, std::size_t{1001}}) {
    Numbers p = uniforms(random, size, 0, 1), weights = uniforms(random, size, -20, 60), counts(size);
    for (std::size_t row = 0; row < size; ++row) {
      weights[row] = (std::floor(weights[row]) + 0.5) / 2;
      counts[row] = static_cast<double>(1 + row % 3);
      if (row % 50 < 3) p[row] = static_cast<double>(row % 50) / 2;
    }
    check_same_profile(Bound({rows("bernoulli", {{"p", p}}, weights, counts)}),
                       Bound({rows("binomial", {{"p", p}, {"n", {1}}}, weights, counts)}));
    check_same_profile(Bound({rows("bernoulli", {{"p", {0.25}}}, weights)}),
                       Bound({rows("binomial", {{"p", {0.25}}, {"n", {1}}}, weights)}));

    // Tables too short for the scan of columns.
    std::vector<Components> singles;
    for (std::size_t row = 0; row < size; ++row)
      singles.push_back(rows("poisson", {{"mean", {p[row]}}}, {weights[row]}));
    check_same_profile(Bound({rows("poisson", {{"mean", p}}, weights)}), Bound(singles));
  }
}

TEST_CASE("columns past the range of a double's powers keep their moments") {
  const Bound tiny({rows("bernoulli", {{"p", {1e-250}}}, Numbers(1000, 1e-20))});
  CHECK(tiny.outline.cumulants[1].value / 1e-287 == doctest::Approx(1).epsilon(1e-14));
}

TEST_CASE("a slight tilt is bounded by the revivals without one") {
  // Nine loans in ten are round, so the CF revives at the multiples of 2 pi / 100.
  Random random(3);
  Numbers weights = uniforms(random, 600, 100, 500);
  for (std::size_t row = 0; row < weights.size(); ++row)
    weights[row] = row % 10 == 0 ? weights[row] : 100 * std::floor(weights[row] / 100);
  const Bound book({rows("bernoulli", {{"p", {0.1}}}, weights)});
  const Profile profile = profile_of(book.sum);
  Revivals untilted(profile.steps, {}, 0, 0, infinity, profile.event_steps);
  CHECK(!untilted.slightly_tilted(-0.01));
  for (const double theta : {-1e-3, 2e-3}) {
    const Revival bound = untilted.slightly_tilted(theta).value().worst_above(0.03, false);
    CHECK(std::abs(std::remainder(bound.omega * 100, numbers::two_pi)) < 0.05);
    const std::array<Complex, 2> z{{{theta, bound.omega}, theta}};
    std::array<Complex, 2> cgf;
    book.sum[0]->cgf(z, cgf);
    CHECK(bound.height >= std::exp(cgf[0].real() - cgf[1].real()));
    CHECK(bound.height < 0.5);
  }
}

}  // namespace
}  // namespace tailtrain::test
