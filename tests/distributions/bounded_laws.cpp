#include <doctest/doctest.h>

#include <boost/math/special_functions/beta.hpp>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

Spec beta_between(double lower, double upper, double mean, double sd) {
  return spec("beta", {{"lower", lower}, {"upper", upper}, {"mean", mean}, {"sd", sd}});
}

}  // namespace

TEST_CASE("beta between any two ends, by its shapes or by its moments") {
  const auto density = [](double x) { return 12 * (x + 2) * (3 - x) * (3 - x) / 625; };
  check_law({.spec = spec("beta", {{"alpha", 2}, {"beta", 3}, {"lower", -2}, {"upper", 3}}),
             .density = density,
             .breaks = {-2, 3}});
  check_law({.spec = beta_between(-2, 3, 0, 1), .density = density, .breaks = {-2, 3}});
  check_extreme_parameters(beta_between(-2, 3, 0, 1));
}

TEST_CASE("beta is a constant with a mean at an end, no sd or no width") {
  for (const Spec& law : {beta_between(7, 9, 7, 0.5), beta_between(0, 7, 7, 0.5), beta_between(0, 9, 7, 0),
                          spec("beta", {{"alpha", 2}, {"beta", 3}, {"lower", 7}, {"upper", 7}})}) {
    check_law({.spec = law, .masses = {{7, 1}}});
  }
}

TEST_CASE("beta's tails and density hold their errors at the shapes of an event table") {
  // A power of two scales the points without rounding.
  constexpr double exposure = 0x1p30;
  for (const double a : {1e-3, 0.4, 30.0, 2e4, 3e7}) {
    for (const double b : {0.02, 5.0, 1e6, 4e9}) {
      const auto law = bind_law(spec("beta", {{"alpha", a}, {"beta", b}, {"upper", exposure}}));
      const double mean = a / (a + b), sd = std::sqrt(mean * b / (a + b) / (a + b + 1));
      for (const double s : {mean / 50, mean - 2 * sd, mean, mean + sd / 3, mean + 9 * sd, mean + 300 * sd}) {
        if (s <= 0 || s >= 1) continue;
        INFO("alpha = ", a, ", beta = ", b, ", s = ", s);
        const auto check = [&](Question question, long double expected) {
          if (expected < 1e-280) return;
          const Estimate found = law->closed_form(0, question, s * exposure).value_or(Estimate{});
          // The reference loses digits in step with the shapes.
          CHECK(std::abs(found.value - expected) <= found.error + 1e-18 * (a + b) * expected);
          CHECK(found.error <= 1e-7 * expected);
        };
        const long double alpha = a, beta = b, at = s;
        check(Question::cdf, boost::math::ibeta(alpha, beta, at));
        check(Question::sf, boost::math::ibetac(alpha, beta, at));
        check(Question::pdf, boost::math::ibeta_derivative(alpha, beta, at) / exposure);
      }
    }
  }
}

TEST_CASE("beta names the range or the sd that it could have") {
  const auto says = [](const Spec& law, const char* words) { return refusal(law).find(words) != std::string::npos; };
  CHECK(says(spec("beta", {{"mean", 45}, {"sd", 20}}), "lies in [0, 1]. Give its ends as lower and upper"));
  CHECK(says(beta_between(0, 100, 20, 41), "= 40. Lower the sd"));
  CHECK(says(beta_between(0, 100, 20, 39.9999999999), "only up to an sd of"));
  CHECK(says(beta_between(0, 100, 20, 1e-12), "For a constant, give an sd of 0"));
  CHECK(says(beta_between(100, 0, 20, 1), "Swap them"));
}

TEST_CASE("triangular, pert, arcsine and rectangular") {
  for (const double mode : {-1.0, -0.999, 0.5, 3.0}) {
    CAPTURE(mode);
    const std::map<std::string, double> points{{"lower", -1}, {"mode", mode}, {"upper", 3}};
    const bool inside = mode > -1 && mode < 3;
    check_law(
        {.spec = spec("triangular", points),
         .density =
             [=](double x) { return x < mode || mode == 3 ? (x + 1) / (mode + 1) / 2 : (3 - x) / (3 - mode) / 2; },
         .breaks = inside ? std::vector{-1.0, mode, 3.0} : std::vector{-1.0, 3.0}});
  }
  for (const double mode : {0.0, 1.0, 4.0}) {
    CAPTURE(mode);
    const double unit = std::tgamma(6) / (std::tgamma(1 + mode) * std::tgamma(5 - mode) * std::pow(4, 5));
    check_law({.spec = spec("pert", {{"lower", 0}, {"mode", mode}, {"upper", 4}}),
               .density = [=](double x) { return unit * std::pow(x, mode) * std::pow(4 - x, 4 - mode); },
               .breaks = {0, 4}});
  }
  const auto wave = bind_law(spec("arcsine", {{"lower", -2}, {"upper", 2}}));
  for (const double omega : {0.1, 3.0, 40.0})
    CHECK(std::abs(std::exp(cgf_at(*wave, {0, omega})) - std::cyl_bessel_j(0, 2 * omega)) < 1e-13);
  check_law({.spec = spec("rectangular", {{"lower", 1}, {"upper", 5}}),
             .density = [](double) { return 0.25; },
             .breaks = {1, 5}});

  for (const char* name : {"triangular", "pert"}) {
    check_law({.spec = spec(name, {{"lower", 2}, {"mode", 2}, {"upper", 2}}), .masses = {{2, 1}}});
    check_extreme_parameters(spec(name, {{"lower", 0}, {"mode", 1}, {"upper", 2}}));
    CHECK(refusal(spec(name, {{"lower", 0}, {"mode", 3}, {"upper", 2}})).find("mode is 3") != std::string::npos);
  }
  check_law({.spec = spec("arcsine", {{"lower", 2}, {"upper", 2}}), .masses = {{2, 1}}});
}

}  // namespace tailtrain::testing
