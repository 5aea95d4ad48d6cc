/// The post-processors, on laws in closed form whose every answer is as wrong as it is allowed to be.
#include <numbers>

#include "plugin/stages.hpp"
#include "support.hpp"

namespace tailtrain::testing {
namespace {

using std::numbers::pi;
using RealFunction = std::function<double(double)>;

struct KnownLaw final : Result {
  KnownLaw(RealFunction sf_at, RealFunction quantile_at, RealFunction excess_at, RealFunction deficit_at,
           std::array<double, 4> known)
      : sf(std::move(sf_at)),
        quantile(std::move(quantile_at)),
        excess(std::move(excess_at)),
        deficit(std::move(deficit_at)),
        cumulants(known) {}

  [[nodiscard]] Estimate ask(Question question, double x, Accuracy accuracy) const override {
    const bool place = question == Question::quantile;
    const double truth = (place                          ? quantile
                          : question == Question::sf     ? sf
                          : question == Question::excess ? excess
                                                         : deficit)(x);
    if (std::isinf(truth)) return {truth, 0};
    const double error = std::max(0.999 * accuracy.allowed(truth), place ? least_place_error : 0);
    return {truth + side * error, error};
  }
  [[nodiscard]] Estimate cumulant(int order) const override {
    const double truth = cumulants.at(static_cast<std::size_t>(order - 1));
    const double error = std::isfinite(truth) ? 1e-9 * std::abs(truth) : 0;
    return {truth + (order == 2 ? -side : side) * error, error};
  }
  [[nodiscard]] std::vector<Finding> contributions(double level, const std::string& by,
                                                   double /*tolerance*/) const override {
    return {{{level, 0}, by}};
  }

  RealFunction sf, quantile, excess, deficit;
  std::array<double, 4> cumulants;
  double side = 1;
  double least_place_error = 0;
};

KnownLaw exponential_from(double start) {
  const auto tail = [=](double x) { return std::exp(-std::max(x - start, 0.0)); };
  return {tail,
          [=](double level) { return start - std::log1p(-level); },
          [=](double x) { return tail(x) + std::max(start - x, 0.0); },
          [=](double x) { return x < start ? 0 : x - start + std::expm1(start - x); },
          {start + 1, 1, 2, 6}};
}

/// P(X > x) = 1 / x from 1 on.
KnownLaw pareto_without_mean() {
  return {[](double x) { return 1 / x; },
          [](double level) { return 1 / (1 - level); },
          [](double) { return infinity; },
          [](double x) { return x - 1 - std::log(x); },
          {infinity, infinity, infinity, infinity}};
}

KnownLaw cauchy_law() {
  return {[](double x) { return 0.5 - std::atan(x) / pi; },
          [](double level) { return std::tan(pi * (level - 0.5)); },
          [](double) { return infinity; },
          [](double) { return infinity; },
          {unknown, infinity, unknown, infinity}};
}

/// 1 with probability 0.9995, and otherwise 3.
KnownLaw two_atoms() {
  return {[](double x) { return x < 1   ? 1
                                : x < 3 ? 0.0005
                                        : 0; },
          [](double level) { return level <= 0.9995 ? 1 : 3; },
          [](double x) { return 0.9995 * std::max(1 - x, 0.0) + 0.0005 * std::max(3 - x, 0.0); },
          {},
          {1.001, 0.001999}};
}

Estimate measured(const char* call, const KnownLaw& law, double at) {
  return make_measure(with_fixtures(), call).processor->measure(law, at, 1e-6).at(0).estimate;
}

void check_measure(const char* call, KnownLaw law, double at, double truth, double tolerance = 1e-6) {
  INFO(std::string(call), " at ", at);
  for (const double side : {-1.0, 1.0}) {
    law.side = side;
    const Estimate found = measured(call, law, at);
    check_holds(found.value, found.error, truth, tolerance);
  }
}

TEST_CASE("es holds on a smooth law, also where VaR is 0 or cancels the excess") {
  for (const double level : {0.0, 1e-9, 0.5, 0.999, 1 - 1e-12}) {
    for (const double start : {0.0, 1e6, -std::numbers::ln2, -1.69}) {
      check_measure("es", exponential_from(start), level, start + 1 - std::log1p(-level));
    }
  }
  CHECK(measured("es", exponential_from(0), 1).value == infinity);
}

TEST_CASE("es holds at an atom, where a VaR just below it is magnified by 1 / (1 - level)") {
  check_measure("es", two_atoms(), 0.999, 2);
  check_measure("es", two_atoms(), 0.9999, 3);
  KnownLaw blurred = two_atoms();
  blurred.least_place_error = 1e-4;
  check_measure("es", blurred, 0.999, 2, 1.1e-4);
}

TEST_CASE("es is infinite without an upper mean") {
  CHECK(measured("es", pareto_without_mean(), 0.99).value == infinity);
  CHECK(measured("es", cauchy_law(), 0.99).value == infinity);
  check_says(message_of(Fault::bad_input, [] { measured("es", cauchy_law(), 0); }), {"undefined"});
}

TEST_CASE("a layer's loss holds for thin layers and without a mean") {
  check_measure("layer-loss", exponential_from(0), 2, std::exp(-2));
  check_measure("layer-loss(limit=3)", exponential_from(0), 30, std::exp(-30) - std::exp(-33));
  check_measure("layer-loss(limit=1e-4)", exponential_from(0), 2, -std::exp(-2) * std::expm1(-1e-4));
  check_measure("layer-loss(limit=1e-12)", exponential_from(0), 0, 1e-12 - 5e-25);
  check_measure("layer-loss(limit=500)", pareto_without_mean(), 1000, std::log(1.5));
  const auto integral = [](double x) { return x / 2 - (x * std::atan(x) - std::log1p(x * x) / 2) / pi; };
  check_measure("layer-loss(limit=100)", cauchy_law(), -20, integral(80) - integral(-20));
  CHECK(measured("layer-loss", pareto_without_mean(), 5).value == infinity);
}

TEST_CASE("moments carry the errors of the cumulants") {
  KnownLaw law = exponential_from(0);
  law.cumulants = {3, 9, 54, 486};  // of three times that law
  check_measure("mean", law, unknown, 3);
  check_measure("sd", law, unknown, 3);
  check_measure("skewness", law, unknown, 2);
  check_measure("kurtosis", law, unknown, 6);
  CHECK(measured("sd", cauchy_law(), unknown).value == infinity);
  check_says(message_of(Fault::bad_input, [] { measured("skewness", cauchy_law(), unknown); }),
             {"skewness is undefined"});
}

TEST_CASE("contributions are summed by the column named") {
  const Measure measure = make_measure(with_fixtures(), "es-contribution(by=\"sector, region\")");
  CHECK(measure.processor->measure(cauchy_law(), 0.99, 1e-6).at(0).component == "sector, region");
}

}  // namespace
}  // namespace tailtrain::testing
