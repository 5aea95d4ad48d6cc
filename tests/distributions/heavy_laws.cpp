#include <doctest/doctest.h>

#include <numbers>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

constexpr double half_turn = std::numbers::pi;

LawCase pareto_tail_case(Spec spec, double xi, double scale, double location) {
  return {.spec = std::move(spec),
          .density =
              [=](double x) {
                const double s = (x - location) / scale;
                return std::exp(xi == 0 ? -s : -(1 + 1 / xi) * std::log1p(xi * s)) / scale;
              },
          .breaks = {location, xi < 0 ? location - scale / xi : infinity},
          .scale = scale};
}

LawCase levy_case(Spec spec, double scale, double side) {
  return {.spec = std::move(spec),
          .density =
              [=](double x) {
                const double r = scale / (2 * side * x);
                return r < 700 ? std::sqrt(r / half_turn) * std::exp(-r) / (side * x) : 0;
              },
          .breaks = {side > 0 ? 0 : -infinity, side * scale, side > 0 ? infinity : 0},
          .scale = scale};
}

LawCase student_case(Spec spec, double df, double location) {
  const double peak = std::tgamma((df + 1) / 2) / std::tgamma(df / 2) / std::sqrt(df * half_turn);
  return {.spec = std::move(spec),
          .density = [=](double x) { return peak * std::pow(1 + (x - location) * (x - location) / df, -(df + 1) / 2); },
          .breaks = {-infinity, location, infinity}};
}

LawCase beta_case(Spec spec, double a, double b) {
  const double factor = std::tgamma(a + b) / std::tgamma(a) / std::tgamma(b);
  return {.spec = std::move(spec),
          .density = [=](double x) { return factor * std::pow(x, a - 1) * std::pow(1 - x, b - 1); },
          .breaks = {0, a / (a + b), 1},
          .scale = 0.07};
}

struct KnownValues {
  Spec spec;
  /// z and the CGF there.
  std::vector<std::pair<Complex, Complex>> points;
};

}  // namespace

TEST_CASE("the Pareto laws") {
  for (const double xi : {-1.0, -0.25, 0.0, 0.02, 0.15, 0.4, 1.0, 2.5}) {
    check_law(
        pareto_tail_case(spec("generalized-pareto", {{"shape", xi}, {"scale", 2}, {"location", 0.5}}), xi, 2, 0.5));
  }
  check_law(pareto_tail_case(spec("pareto", {{"shape", 3}, {"scale", 6}}), 1.0 / 3, 2, 6));
}

TEST_CASE("weibull") {
  for (const double k : {0.4, 1.0, 1.3, 6.0}) {
    check_law({.spec = spec("weibull", {{"shape", k}, {"scale", 3}}),
               .density = [=](double x) { return k / x * std::pow(x / 3, k) * std::exp(-std::pow(x / 3, k)); },
               .breaks = {0, 3, infinity},
               .scale = k > 2 ? 0.25 : 3});
  }
}

TEST_CASE("the laws that are made from their CDF") {
  const auto burr_case = [](Spec law, double power, double shape) {
    const auto density = [=](double x) {
      const double odds = std::pow(x / 3, power);
      return std::isinf(odds) ? 0 : shape * power / x * (odds / (1 + odds)) * std::pow(1 + odds, -shape);
    };
    return LawCase{.spec = std::move(law), .density = density, .breaks = {0, 3, infinity}};
  };
  for (const auto& [power, shape] : {std::pair{0.6, 9.0}, {1.5, 2.0}, {2.0, 0.4}}) {
    check_law(burr_case(spec("burr", {{"power", power}, {"shape", shape}, {"scale", 3}}), power, shape));
  }
  check_law(burr_case(spec("log-logistic", {{"shape", 5.5}, {"scale", 3}}), 5.5, 1));
  for (const double shape : {0.7, 6.0}) {
    const auto density = [=](double x) {
      return x > 0 ? std::exp(shape * std::log(5 / x) - 5 / x - std::lgamma(shape)) / x : 0;
    };
    check_law({.spec = spec("inverse-gamma", {{"shape", shape}, {"scale", 5}}),
               .density = density,
               .breaks = {0, 1, infinity}});
  }
}

TEST_CASE("beta") {
  check_law(beta_case(spec("beta", {{"alpha", 0.4}, {"beta", 2.5}}), 0.4, 2.5));
  check_law(beta_case(spec("beta", {{"alpha", 40}, {"beta", 9.5}}), 40, 9.5));
  check_law(beta_case(spec("beta", {{"mean", 0.4}, {"sd", 0.2}}), 2, 3));
}

TEST_CASE("student-t") {
  for (const double df : {0.7, 2.5, 12.0})
    check_law(student_case(spec("student-t", {{"df", df}, {"location", 2}}), df, 2));
}

TEST_CASE("inverse-gaussian") {
  for (const double shape : {0.5, 40.0}) {
    check_law({.spec = spec("inverse-gaussian", {{"mean", 2}, {"shape", shape}}),
               .density =
                   [=](double x) {
                     return std::sqrt(shape / (2 * half_turn * x)) / x * std::exp(-shape * (x - 2) * (x - 2) / (8 * x));
                   },
               .breaks = {0, 2, infinity}});
  }
}

TEST_CASE("levy, and the stable laws that have a density in closed form") {
  check_law(levy_case(spec("levy", {{"scale", 3}}), 3, 1));
  for (const double side : {1.0, -1.0}) {
    check_law(levy_case(spec("stable", {{"alpha", 0.5}, {"beta", side}, {"scale", 3}}), 3, side));
  }
  check_law(student_case(spec("stable", {{"alpha", 1}, {"location", 2}}), 1, 2));
  check_law({.spec = spec("stable", {{"alpha", 2}}),
             .density = [](double x) { return std::exp(-x * x / 4) / std::sqrt(4 * half_turn); },
             .breaks = {-infinity, 0, infinity}});
}

TEST_CASE("a skewed stable law's CF and sampler agree with Zolotarev's integral for its density") {
  for (const auto& shape : {std::pair{1.0, -0.6}, {1.5, 0.4}, {1.7, 1.0}}) {
    const double alpha = shape.first;
    const double beta = shape.second;
    CAPTURE(alpha);
    const auto law = bind_law(spec("stable", {{"alpha", alpha}, {"beta", beta}, {"scale", 2}}));
    // The outer points are in reach of the series.
    for (const double x : {-70.0, -5.0, 0.0, 1.0, 45.0}) {
      // The inversion integral by the trapezoid rule in log omega.
      constexpr double step = 0.001;
      long double density = 0, tail = 0.5;
      for (int j = -38000; j < 4000; ++j) {
        const double omega = std::exp(j * step);
        const Complex wave = std::exp(cgf_at(*law, {0, omega}) - Complex(0, omega * x)) * (step / half_turn);
        density += wave.real() * omega;
        tail += wave.imag();
      }
      CHECK(std::abs(law->closed_form(0, Question::pdf, x).value_or(Estimate{}).value - density) < 1e-13);
      CHECK(std::abs(law->closed_form(0, Question::sf, x).value_or(Estimate{}).value - tail) < 1e-13);
    }
    std::vector<double> draws(20000);
    REQUIRE(law->sample(0, 5, std::vector<double>(draws.size(), 3), draws));
    Complex sum = 0;
    for (const double x : draws) sum += std::polar(1.0 / static_cast<double>(draws.size()), x / 8);
    CHECK(std::abs(sum - std::exp(3.0 * cgf_at(*law, {0, 0.125}))) < 0.025);
  }
}

TEST_CASE("numerical CGFs keep their declared error from 1e-18 to 1e18") {
  const std::vector<KnownValues> table{
#include "heavy_values.inc"
  };
  for (const KnownValues& known : table) {
    const auto law = bind_law(known.spec);
    const Facts facts = law->facts(0);
    for (const auto& point : known.points) {
      const auto [z, expected] = point;
      INFO(known.spec.name, " at ", point.first);
      const Complex k = cgf_at(*law, z);
      const double phase = std::isfinite(facts.cumulants[0]) ? std::abs(z * facts.cumulants[0]) : 0;
      if (std::abs(expected) < 0.01) {
        CHECK(std::abs(k - expected) <= 1e-14 * std::abs(expected));
      } else {
        const double bias = std::exp(std::log(facts.bias) + (cgf_at(*law, z.real()) - expected).real());
        CHECK(std::abs(std::exp(k - expected) - 1.0) <= facts.noise * (std::abs(k) + std::min(phase, 100.0)) + bias);
      }
    }
  }
}

TEST_CASE("heavy laws refuse nonsense by name, and survive extremes") {
  const auto names = [](const Spec& law, const char* word) { return refusal(law).find(word) != std::string::npos; };
  CHECK(names(spec("stable", {{"alpha", 2.5}}), "alpha"));
  CHECK(names(spec("beta", {{"mean", 0.5}, {"sd", 0.6}}), "sd"));
  CHECK(names(spec("beta", {{"mean", 0.5}, {"alpha", 2}}), "either"));
  CHECK(names(spec("levy", {{"scale", 1e308}}), "scale"));
  for (const Spec& law :
       {spec("generalized-pareto", {{"shape", 0.3}, {"scale", 1}, {"location", 0}}),
        spec("pareto", {{"shape", 2}, {"scale", 1}}), spec("weibull", {{"shape", 2}, {"scale", 1}}),
        spec("beta", {{"alpha", 2}, {"beta", 0.5}}), spec("beta", {{"mean", 0.3}, {"sd", 0.1}}),
        spec("student-t", {{"df", 3}, {"location", 0}, {"scale", 1}}),
        spec("inverse-gaussian", {{"mean", 1}, {"shape", 1}}), spec("levy", {{"scale", 1}, {"location", 0}}),
        spec("burr", {{"power", 2}, {"shape", 1.5}, {"scale", 1}}), spec("log-logistic", {{"shape", 2}, {"scale", 1}}),
        spec("inverse-gamma", {{"shape", 2}, {"scale", 1}}),
        spec("stable", {{"alpha", 1.4}, {"beta", 1}, {"scale", 1}, {"location", 0}}),
        spec("stable", {{"alpha", 1}, {"beta", -1}, {"scale", 1}})}) {
    check_extreme_parameters(law);
  }
}

}  // namespace tailtrain::testing
