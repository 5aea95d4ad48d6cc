#include <doctest/doctest.h>

#include <numbers>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

Spec compound_of(const Spec& frequency, const Spec& severity) {
  return nest(nest({"compound"}, "frequency", frequency), "severity", severity);
}
Spec layer_of(const Spec& claim, double deductible, double limit = infinity) {
  return nest(spec("layer", {{"deductible", deductible}, {"limit", limit}}), "of", claim);
}
Spec mixture_of(const std::vector<Spec>& parts, const std::vector<double>& shares) {
  return {"mixture", {{"of", {.nested = parts}}, {"probabilities", {shares}}}};
}
Spec listed_atoms(const std::vector<double>& values, const std::vector<double>& masses) {
  return {"categorical", {{"values", {values}}, {"probabilities", {masses}}}};
}
Spec arrivals(double mean) { return spec("poisson", {{"mean", mean}}); }
Spec unit_exponential() { return spec("exponential", {{"mean", 1}}); }
double arrival_mass(int n, double mean) { return std::exp(-mean) * std::pow(mean, n) / std::tgamma(n + 1); }
double falling(double x) { return std::exp(-x); }

std::vector<Amount> amounts_in(const Spec& law) {
  std::vector<Amount> amounts;
  REQUIRE(bind_law(law)->amounts(0, amounts));
  return amounts;
}
bool names_amount(const Spec& law, double size, int exact) {
  return std::ranges::any_of(amounts_in(law), [&](const Amount& amount) {
    return std::abs(amount.size - size) < 1e-9 && amount.exact == exact;
  });
}

}  // namespace

TEST_CASE("compound: Tweedie's series, a geometric sum, and a thinned count") {
  check_law({.spec = compound_of(arrivals(1.5), spec("gamma", {{"shape", 2}, {"scale", 1}})),
             .density =
                 [](double x) {
                   double term = 1.5 * x * std::exp(-1.5 - x), sum = 0;
                   for (int n = 1; term > 1e-18 * sum; ++n) {
                     sum += term;
                     term *= 1.5 * x * x / ((n + 1.0) * (2 * n) * (2 * n + 1));
                   }
                   return sum;
                 },
             .breaks = {0, 3, infinity},
             .masses = {{0, std::exp(-1.5)}},
             .scale = 3});
  check_law({.spec = compound_of(spec("negative-binomial", {{"mean", 3}, {"size", 1}}), unit_exponential()),
             .density = [](double x) { return 0.75 * falling(x / 4) / 4; },
             .breaks = {0, infinity},
             .masses = {{0, 0.25}},
             .scale = 4});
  LawCase thinned{.spec = compound_of(arrivals(5), listed_atoms({0, 2.5}, {0.6, 0.4})), .scale = 4};
  for (int n = 0; n < 60; ++n) thinned.masses.push_back({2.5 * n, arrival_mass(n, 2)});
  check_law(thinned);
  check_law({.spec = compound_of(spec("bernoulli", {{"p", 0.25}}), listed_atoms({1, 3}, {0.5, 0.5})),
             .masses = {{0, 0.75}, {1, 0.125}, {3, 0.125}}});
}

TEST_CASE("compound: the strip ends where the count's does, and ten million claims lose no digits") {
  const Spec geometric = compound_of(spec("negative-binomial", {{"mean", 3}, {"size", 1}}), unit_exponential());
  CHECK(bind_law(geometric)->facts(0).strip_upper == doctest::Approx(0.25).epsilon(1e-11));
  // Lomax claims of index 5, whose moments are 1/4, 1/6, 1/4 and 1.
  const auto many = bind_law(compound_of(arrivals(1e7), spec("generalized-pareto", {{"shape", 0.2}, {"scale", 0.2}})));
  const Complex z(0, 1e-4), series = 1e7 * z * (0.25 + z * (1.0 / 12 + z * (1.0 / 24 + z / 24.0)));
  CHECK(std::abs(cgf_at(*many, z) - series) < 2e-11);
}

TEST_CASE("compound: a frequency that is no count is refused") {
  for (const Spec& frequency : {unit_exponential(), listed_atoms({0, 1.5}, {0.5, 0.5}),
                                listed_atoms({-1, 1}, {0.5, 0.5}), spec("normal", {{"mean", 5}, {"sd", 1}})}) {
    CHECK(refusal(compound_of(frequency, unit_exponential())).find("frequency must be a count") != std::string::npos);
  }
  CHECK(
      refusal(compound_of(mixture_of({listed_atoms({0}, {1}), arrivals(3)}, {0.3, 0.7}), unit_exponential())).empty());
}

TEST_CASE("combinators name the amounts at which their CF revives") {
  const auto narrow = [](double mean) { return spec("normal", {{"mean", mean}, {"sd", 0.01}}); };
  CHECK(names_amount(compound_of(arrivals(50), narrow(7)), 7, 0));
  CHECK(names_amount(compound_of(arrivals(50), layer_of(unit_exponential(), 0, 0.75)), 0.75, 1));
  CHECK(names_amount(mixture_of({narrow(1), narrow(10)}, {0.5, 0.5}), 9, 0));
  CHECK(names_amount(mixture_of({listed_atoms({0.5}, {1}), arrivals(0.1), narrow(3)}, {0.2, 0.7, 0.1}), 0.5, 1));
  CHECK(amounts_in(compound_of(arrivals(50), unit_exponential())).empty());
}

TEST_CASE("mixture and shift") {
  check_law(
      {.spec = mixture_of({unit_exponential(), spec("exponential", {{"mean", 5}}), listed_atoms({0, 2}, {0.5, 0.5})},
                          {0.5, 0.3, 0.2}),
       .density = [](double x) { return 0.5 * falling(x) + 0.06 * falling(x / 5); },
       .breaks = {0, infinity},
       .masses = {{0, 0.1}, {2, 0.1}},
       .scale = 2});
  check_law({.spec = mixture_of({listed_atoms({0, 2}, {0.5, 0.5}), listed_atoms({2, 3}, {0.25, 0.75})}, {0.5, 0.5}),
             .masses = {{0, 0.25}, {2, 0.375}, {3, 0.375}}});
  check_law({.spec = nest(spec("shift", {{"by", 3}, {"factor", -2}}), "of", unit_exponential()),
             .density = [](double x) { return falling((3 - x) / 2) / 2; },
             .breaks = {-infinity, 3},
             .scale = 2});
  check_law({.spec = nest(spec("shift", {{"by", 1}, {"factor", 0.5}}), "of", spec("binomial", {{"n", 2}, {"p", 0.5}})),
             .masses = {{1, 0.25}, {1.5, 0.5}, {2, 0.25}}});
  CHECK(refusal(mixture_of({unit_exponential()}, {0.9})).find("add up to 0.9") != std::string::npos);
  CHECK(refusal(mixture_of({unit_exponential()}, {0.5, 0.5})).find("probabilities") != std::string::npos);
}

TEST_CASE("shift: the error figure covers the rounding of the point") {
  const auto lomax = bind_law(nest(spec("shift", {{"by", -1}}), "of", spec("pareto", {{"shape", 1}})));
  const Estimate cdf = lomax->closed_form(0, Question::cdf, 1e-12).value_or(Estimate{});
  CHECK(std::abs(cdf.value - 1e-12 / (1 + 1e-12)) <= cdf.error);
  CHECK(cdf.error < 1e-15);
}

TEST_CASE("layer: of light, singular and heavy claims") {
  check_law({.spec = layer_of(unit_exponential(), 1, 2),
             .density = [](double x) { return falling(x + 1); },
             .breaks = {0, 2},
             .masses = {{0, -std::expm1(-1.0)}, {2, falling(3)}}});
  check_law({.spec = layer_of(spec("gamma", {{"shape", 0.5}, {"scale", 1}}), 0, 3),
             .density = [](double x) { return falling(x) / std::sqrt(std::numbers::pi * x); },
             .breaks = {0, 3},
             .masses = {{3, std::erfc(std::sqrt(3.0))}}});
  for (const double index : {0.8, 2.5}) {
    check_law({.spec = layer_of(spec("pareto", {{"shape", index}}), 2),
               .density = [=](double x) { return index * std::pow(x + 2, -index - 1); },
               .breaks = {0, infinity},
               .masses = {{0, 1 - std::pow(2, -index)}}});
  }
  CHECK(bind_law(layer_of(spec("pareto", {{"shape", 2}}), 2))->facts(0).cumulants[1] == infinity);
}

TEST_CASE("layer: atoms inside it survive, and a discrete claim stays discrete") {
  check_law({.spec = layer_of(
                 mixture_of({unit_exponential(), listed_atoms({0.5, 1.5, 3}, {0.5, 0.25, 0.25})}, {0.5, 0.5}), 1, 2),
             .density = [](double x) { return falling(x + 1) / 2; },
             .breaks = {0, 2},
             .masses = {{0, 0.75 - falling(1) / 2}, {0.5, 0.125}, {2, 0.125 + falling(3) / 2}}});
  LawCase counted{.spec = layer_of(arrivals(4), 1.5, 3), .masses = {{0, 5 * falling(4)}, {3, 0}}};
  for (int n = 2; n < 5; ++n) counted.masses.push_back({n - 1.5, arrival_mass(n, 4)});
  for (int n = 5; n < 60; ++n) counted.masses[1].mass += arrival_mass(n, 4);
  check_law(counted);
  // 0.1 + 0.2 is not 0.3, yet that claim fills the layer.
  check_law(
      {.spec = layer_of(listed_atoms({0.1, 0.3, 1}, {0.5, 0.25, 0.25}), 0.1, 0.2), .masses = {{0, 0.5}, {0.2, 0.5}}});
}

TEST_CASE("layer: the transform holds at any frequency and any tilt") {
  const auto law = bind_law(layer_of(unit_exponential(), 1, 2));
  for (const Complex z : {Complex(0, 1e-9), Complex(0, 37), Complex(-1e4, 3), Complex(300, -1e6), Complex(0, 0x1p50)}) {
    CAPTURE(z);
    const Complex change = z * falling(1) * (std::exp(2.0 * z) * falling(2) - 1.0) / (z - 1.0), k = cgf_at(*law, z);
    if (std::abs(z) < 1e-6) {
      CHECK(std::abs(k.imag() / change.imag() - 1) < 1e-14);
    } else {
      CHECK(std::abs(std::exp(k) / (1.0 + change) - 1.0) < 1e-14 * (1 + std::abs(k)));
    }
  }
}

TEST_CASE("combinators survive extremes") {
  for (const Spec& claim : {unit_exponential(), spec("levy", {{"scale", 1}}), arrivals(2)}) {
    check_extreme_parameters(layer_of(claim, 1, 2));
    check_extreme_parameters(nest(spec("shift", {{"by", 1}, {"factor", 2}}), "of", claim));
  }
}

}  // namespace tailtrain::testing
