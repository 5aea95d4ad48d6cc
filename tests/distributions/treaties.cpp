#include <doctest/doctest.h>

#include <numbers>
#include <tailtrain/treaty.hpp>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

Spec truncation_of(const Spec& claim, double lower, double upper) {
  return nest(spec("truncated", {{"lower", lower}, {"upper", upper}}), "of", claim);
}
Spec tower_of(const Spec& claim, const Treaty& terms) {
  return {"tower",
          {{"of", {.nested = {claim}}},
           {"deductibles", {terms.deductibles}},
           {"limits", {terms.limits}},
           {"shares", {terms.shares}},
           {"keep", {.text = terms.keep}}}};
}
Spec claim_of_mean_one() { return spec("exponential", {{"mean", 1}}); }
Spec normal_claim() { return spec("normal", {{"mean", 0}, {"sd", 1}}); }
Spec claims_at(const std::vector<double>& values, const std::vector<double>& masses) {
  return {"categorical", {{"values", {values}}, {"probabilities", {masses}}}};
}
Spec either_of(const Spec& one, const Spec& other) {
  return {"mixture", {{"of", {.nested = {one, other}}}, {"probabilities", {{0.5, 0.5}}}}};
}
double bell(double x) { return std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi); }
double bell_tail(double x) { return static_cast<double>(std::erfc(x / std::numbers::sqrt2_v<long double>) / 2); }
double poisson_four(int n) { return std::exp(-4.0) * std::pow(4.0, n) / std::tgamma(n + 1); }

}  // namespace

TEST_CASE("treaty: the map is the sum of its layers, and its inverses bracket each flat") {
  Random random(14);
  for (int trial = 0; trial < 200; ++trial) {
    Treaty terms{.keep = trial % 2 == 0 ? "ceded" : "net"};
    for (int layer = 0; layer <= trial % 4; ++layer) {
      terms.deductibles.push_back(static_cast<double>(random() % 12) - 2);
      terms.limits.push_back(random() % 5 == 0 ? infinity : static_cast<double>(1 + random() % 6));
      terms.shares.push_back(static_cast<double>(random() % 3) / 2 / (1 + trial % 4));
    }
    const PiecewiseLinear map = terms.map();
    for (double y = -4; y < 20; y += 0.5) {
      double ceded = 0;
      for (std::size_t i = 0; i < terms.shares.size(); ++i)
        ceded += terms.shares[i] * std::clamp(y - terms.deductibles[i], 0.0, terms.limits[i]);
      const double x = map(y), first = map.first_at_least(x), last = map.last_at_most(x);
      REQUIRE(std::abs(x - (terms.keep == "net" ? y - ceded : ceded)) < 1e-13);
      REQUIRE((first <= y + 1e-13 && y - 1e-13 <= last));
      if (std::isfinite(first)) REQUIRE((std::abs(map(first) - x) < 1e-13 && map(first - 1e-9) < x));
      if (std::isfinite(last)) REQUIRE((std::abs(map(last) - x) < 1e-13 && map(last + 1e-9) > x));
    }
  }
}

TEST_CASE("treaty: decimals that meet or add up to 1 leave no sliver") {
  CHECK(Treaty{{0.1, 0.3}, {0.2, 1}, {}, "net"}.map().stretches().size() == 3);
  CHECK(Treaty{{1, 1, 1}, {2, 2, 2}, {0.7, 0.2, 0.1}, "net"}.map().stretch_at(2).flat());
}

TEST_CASE("truncated: light, remote, singular and heavy laws") {
  for (const auto& ends : {std::pair{-1.0, 2.0}, {-11.0, -10.0}}) {
    const double lower = ends.first, upper = ends.second;
    CAPTURE(lower);
    const double chance = upper < 0 ? bell_tail(-upper) - bell_tail(-lower) : bell_tail(lower) - bell_tail(upper);
    check_law({.spec = truncation_of(normal_claim(), lower, upper),
               .density = [=](double x) { return bell(x) / chance; },
               .breaks = {lower, upper},
               .scale = lower == -1 ? 1 : 0.1});
  }
  check_law(
      {.spec = truncation_of(spec("gamma", {{"shape", 0.5}, {"scale", 1}}), -infinity, 3),
       .density = [](double x) { return std::exp(-x) / std::sqrt(std::numbers::pi * x) / std::erf(std::sqrt(3)); },
       .breaks = {0, 3}});
  check_law({.spec = truncation_of(spec("pareto", {{"shape", 2.5}}), 4, infinity),
             .density = [](double x) { return 2.5 * 32 * std::pow(x, -3.5); },
             .breaks = {4, infinity}});
  const Spec wild = spec("pareto", {{"shape", 2}});
  CHECK(bind_law(truncation_of(wild, 4, infinity))->facts(0).cumulants[1] == infinity);
  CHECK(std::isfinite(bind_law(truncation_of(wild, 4, 100))->facts(0).cumulants[3]));
}

TEST_CASE("truncated: an atom at the lower end goes, and one at the upper end stays") {
  const double chance = 0.25 + (std::exp(-0.5) - std::exp(-3)) / 2;
  check_law({.spec = truncation_of(either_of(claim_of_mean_one(), claims_at({0.5, 1.5, 3}, {0.5, 0.25, 0.25})), 0.5, 3),
             .density = [=](double x) { return std::exp(-x) / 2 / chance; },
             .breaks = {0.5, 3},
             .masses = {{1.5, 0.125 / chance}, {3, 0.125 / chance}}});
  LawCase counted{.spec = truncation_of(spec("poisson", {{"mean", 4}}), 1, 6)};
  double kept = 0;
  for (int n = 2; n <= 6; ++n) kept += poisson_four(n);
  for (int n = 2; n <= 6; ++n) counted.masses.push_back({static_cast<double>(n), poisson_four(n) / kept});
  check_law(counted);
}

TEST_CASE("tower: ceded and net, with a gap, an overlap and no limit") {
  const auto tail = [](double y) { return std::exp(-y); };
  check_law({.spec = tower_of(claim_of_mean_one(), {{1, 3, 4}, {1, 2, infinity}, {0.5, 1, 1}}),
             .density =
                 [=](double x) {
                   return x < 0.5   ? 2 * tail(1 + 2 * x)
                          : x < 1.5 ? tail(2.5 + x)
                          : x < 3.5 ? tail(3.25 + x / 2) / 2
                                    : tail(1.5 + x);
                 },
             .breaks = {0, 0.5, 1.5, 3.5, infinity},
             .masses = {{0, 1 - tail(1)}, {0.5, tail(2) - tail(3)}}});
  check_law({.spec = tower_of(normal_claim(), {{0, 1}, {1, 1}, {0.5, 1}, "net"}),
             .density = [](double x) { return x < 0     ? bell(x)
                                              : x < 0.5 ? 2 * bell(2 * x)
                                                        : bell(x + 1.5); },
             .breaks = {-infinity, 0, 0.5, infinity},
             .masses = {{0.5, bell_tail(1) - bell_tail(2)}}});
}

TEST_CASE("tower: a discrete claim stays discrete") {
  check_law({.spec = tower_of(claims_at({0.1, 0.3, 0.5, 1}, {0.25, 0.25, 0.25, 0.25}), {{0.1}, {0.2}, {0.5}}),
             .masses = {{0, 0.25}, {0.1, 0.75}}});
  LawCase net{.spec = tower_of(spec("poisson", {{"mean", 4}}), {{2}, {3}, {}, "net"}),
              .masses = {{0, poisson_four(0)}, {1, poisson_four(1)}, {2, 0}}};
  for (int n = 2; n <= 5; ++n) net.masses[2].mass += poisson_four(n);
  for (int n = 6; n < 150; ++n) net.masses.push_back({n - 3.0, poisson_four(n)});
  check_law(net);
}

TEST_CASE("mbbefd: Bernegger's formulas, and each of his special cases") {
  const auto check = [](const Spec& law, double g, const std::function<double(double)>& density) {
    check_law({.spec = law, .density = density, .breaks = {0, 0.03, 1}, .masses = {{1, 1 / g}}, .scale = 0.3});
  };
  const double b = std::exp(3.1 - 0.15 * 12), g = std::exp(3 * (0.78 + 0.36));
  check(spec("mbbefd", {{"c", 3}}), g, [=](double x) {
    return (b - 1) * (g - 1) * std::log(b) * std::pow(b, 1 - x) / std::pow((g - 1) * std::pow(b, 1 - x) + 1 - g * b, 2);
  });
  for (const double near : {1.0, 1 + 4e-15}) {
    check(spec("mbbefd", {{"b", near}, {"g", 5}}), 5, [](double x) { return 4 / std::pow(1 + 4 * x, 2); });
    check(spec("mbbefd", {{"b", near / 4}, {"g", 4}}), 4, [](double x) { return std::log(4) * std::pow(4, -x); });
  }
  for (const Spec& total :
       {spec("mbbefd", {{"c", 0}}), spec("mbbefd", {{"b", 3}, {"g", 1}}), spec("mbbefd", {{"b", 0}, {"g", 3}})})
    check_law({.spec = total, .masses = {{1, 1}}});
}

TEST_CASE("truncated and mbbefd survive extremes") {
  check_extreme_parameters(truncation_of(normal_claim(), -1, 2));
  check_extreme_parameters(truncation_of(spec("poisson", {{"mean", 2}}), 1, 5));
  check_extreme_parameters(spec("mbbefd", {{"b", 2}, {"g", 5}}));
}

}  // namespace tailtrain::testing
