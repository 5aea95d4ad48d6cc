#include <doctest/doctest.h>

#include <numbers>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

using Wide = long double;

double normal_density(double t) { return std::exp(-t * t / 2) / std::sqrt(2 * std::numbers::pi); }

double gamma_at(double x, Wide shape, Wide scale) {
  return static_cast<double>(std::exp((shape - 1) * std::log(x / scale) - x / scale - std::lgamma(shape)) / scale);
}

/// Masses on 0, 1, ..., last, from the first and the ratio of each to the one before.
std::vector<Atom> count_masses(int last, Wide first, const std::function<Wide(int)>& ratio) {
  std::vector<Atom> masses;
  for (int k = 0; k <= last; first *= ratio(++k))
    masses.push_back({static_cast<double>(k), static_cast<double>(first)});
  return masses;
}

LawCase binomial_case(int n, double p) {
  const Wide q = 1 - Wide{p};
  return {.spec = spec("binomial", {{"n", n}, {"p", p}}),
          .masses = count_masses(n, std::pow(q, n), [&](int k) { return (n - k + 1) * Wide{p} / (k * q); }),
          .scale = 1 + std::sqrt(n * p * (1 - p))};
}

LawCase poisson_case(double mean) {
  return {.spec = spec("poisson", {{"mean", mean}}),
          .masses = count_masses(60 + 3 * static_cast<int>(mean), std::exp(-Wide{mean}),
                                 [&](int k) { return Wide{mean} / k; }),
          .scale = 1 + std::sqrt(mean)};
}

LawCase negative_binomial_case(Spec spec, Wide mean, Wide size) {
  const Wide q = mean / (mean + size);
  return {.spec = std::move(spec),
          .masses = count_masses(900, std::pow(1 - q, size), [&](int k) { return q * (size + k - 1) / k; }),
          .scale = 2};
}

LawCase gamma_case(Spec spec, double shape, double scale) {
  return {.spec = std::move(spec),
          .density = [=](double x) { return gamma_at(x, shape, scale); },
          .breaks = {0, shape * scale, infinity},
          .scale = scale * std::sqrt(shape)};
}

LawCase noncentral_case(double df, double noncentrality) {
  const auto density = [=](double x) {
    const double order = df / 2 - 1;
    if (x > 2000) return 0.0;
    // The series of the Bessel function I.
    double sum = 0;
    const int first = df == 0 ? 1 : 0;
    double term = std::pow(noncentrality * x / 4, first) / std::tgamma(order + first + 1);
    for (int k = first + 1; term > 1e-18 * sum; ++k) {
      sum += term;
      term *= noncentrality * x / (4 * k * (order + k));
    }
    return std::exp(-(x + noncentrality) / 2) * std::pow(x / 2, order) * sum / 2;
  };
  LawCase law{spec("chi-squared", {{"df", df}, {"noncentrality", noncentrality}}), density, {0, 5, infinity}, {}, 4};
  if (df == 0) law.masses = {{0, std::exp(-noncentrality / 2)}};
  return law;
}

LawCase lognormal_case(Spec spec, double mu, double sigma) {
  return {
      .spec = std::move(spec),
      .density =
          [=](double x) { return normal_density(static_cast<double>((std::log(Wide{x}) - mu) / sigma)) / (sigma * x); },
      .breaks = {0, std::exp(mu - 3 * sigma), std::exp(mu), infinity},
      .scale = std::exp(mu) * sigma,
      .tolerance = 1e-13 / std::min(1.0, 5 * sigma)};
}

LawCase whole_numbers_case(int lower, int upper) {
  LawCase law{spec("discrete-uniform", {{"lower", lower}, {"upper", upper}})};
  for (int k = lower; k <= upper; ++k) law.masses.push_back({static_cast<double>(k), 1.0 / (upper - lower + 1)});
  return law;
}

LawCase with_event(double p, const LawCase& severity) {
  LawCase law = severity;
  law.spec = nest(spec("bernoulli", {{"p", p}}), "severity", severity.spec);
  if (severity.density) law.density = [=](double x) { return p * severity.density(x); };
  for (Atom& atom : law.masses) atom.mass *= p;
  if (p < 1) law.masses.push_back({0, 1 - p});
  return law;
}

LawCase constant_case(Spec spec, double value) { return {.spec = std::move(spec), .masses = {{value, 1}}}; }

Spec listed(const std::string& name, std::vector<double> values, std::vector<double> probabilities = {}) {
  Spec made{name, {{"values", {std::move(values)}}}};
  if (!probabilities.empty()) made.parameters["probabilities"] = {std::move(probabilities)};
  return made;
}

std::vector<LawCase> light_laws() {
  const LawCase flat{spec("uniform", {{"lower", -1}, {"upper", 3}}), [](double) { return 0.25; }, {-1, 3}};
  const LawCase three{.spec = listed("categorical", {2.5, -1, 0, 7}, {0.5, 0.3, 0.2, 0}),
                      .masses = {{-1, 0.3}, {0, 0.2}, {2.5, 0.5}}};
  const LawCase skewed = gamma_case(spec("gamma", {{"shape", 2.5}, {"scale", 0.4}}), 2.5, 0.4);
  const LawCase wide = lognormal_case(spec("lognormal", {{"mu", 0.3}, {"sigma", 1}}), 0.3, 1);
  const double decibel = std::numbers::ln10 / 10;
  return {
      {.spec = spec("bernoulli", {{"p", 0.3}}), .masses = {{0, 0.7}, {1, 0.3}}},
      {.spec = spec("bernoulli", {{"p", 0.5}}), .masses = {{0, 0.5}, {1, 0.5}}},
      binomial_case(3, 0.8),
      binomial_case(200, 0.25),
      three,
      {.spec = listed("empirical", {4, 1.5, 4, 9}), .masses = {{1.5, 0.25}, {4, 0.5}, {9, 0.25}}},
      poisson_case(0.02),
      poisson_case(3),
      poisson_case(140),
      negative_binomial_case(spec("negative-binomial", {{"mean", 3}, {"size", 0.6}}), 3, 0.6),
      negative_binomial_case(spec("negative-binomial", {{"mean", 5}, {"size", 400}}), 5, 400),
      negative_binomial_case(spec("geometric", {{"p", 0.25}}), 3, 1),
      negative_binomial_case(spec("geometric", {{"mean", 0.5}}), 0.5, 1),
      whole_numbers_case(1, 6),
      whole_numbers_case(-5, 5),
      {spec("normal", {{"mean", -2}, {"sd", 3}}),
       [](double x) { return normal_density((x + 2) / 3) / 3; },
       {-infinity, -2, infinity},
       {},
       3},
      skewed,
      gamma_case(spec("gamma", {{"shape", 0.3}, {"scale", 1e6}}), 0.3, 1e6),
      gamma_case(spec("gamma", {{"shape", 150}, {"scale", 1}}), 150, 1),
      gamma_case(spec("exponential", {{"mean", 0.01}}), 1, 0.01),
      gamma_case(spec("chi-squared", {{"df", 1}}), 0.5, 2),
      noncentral_case(3, 2.5),
      noncentral_case(0, 4),
      flat,
      wide,
      lognormal_case(spec("lognormal", {{"mu", 0}, {"sigma", 0.05}}), 0, 0.05),
      lognormal_case(spec("lognormal", {{"mean", 4}, {"sd", 3}}), std::log(3.2), std::sqrt(2 * std::log(1.25))),
      lognormal_case(spec("lognormal", {{"mu_db", -10}, {"sigma_db", 8}}), -10 * decibel, 8 * decibel),
      with_event(0.2, skewed),
      with_event(0.6, flat),
      with_event(0.1, wide),
      with_event(0.3, three),
      with_event(0.4, poisson_case(3)),
      with_event(1, skewed),
      with_event(1, poisson_case(3)),
      constant_case(spec("bernoulli", {{"p", 0}}), 0),
      constant_case(spec("bernoulli", {{"p", 1}}), 1),
      constant_case(nest(spec("bernoulli", {{"p", 0}}), "severity", wide.spec), 0),
      constant_case(spec("binomial", {{"n", 4}, {"p", 1}}), 4),
      constant_case(spec("binomial", {{"n", 0}, {"p", 0.5}}), 0),
      constant_case(listed("empirical", {2, 2}), 2),
      constant_case(spec("poisson", {{"mean", 0}}), 0),
      constant_case(spec("negative-binomial", {{"mean", 0}, {"size", 2}}), 0),
      constant_case(spec("geometric", {{"p", 1}}), 0),
      constant_case(spec("discrete-uniform", {{"lower", 3}, {"upper", 3}}), 3),
      constant_case(spec("normal", {{"mean", -2}, {"sd", 0}}), -2),
      constant_case(spec("gamma", {{"shape", 0}, {"scale", 2}}), 0),
      constant_case(spec("exponential", {{"mean", 0}}), 0),
      constant_case(spec("uniform", {{"lower", 1.5}, {"upper", 1.5}}), 1.5),
      constant_case(spec("lognormal", {{"mean", 3}, {"sd", 0}}), 3),
  };
}

TEST_CASE("light-tailed laws and the lognormal agree with their densities and masses") {
  for (const LawCase& law : light_laws()) {
    check_law(law);
    const Facts facts = bind_law(law.spec)->facts(0);
    CHECK((facts.lower == facts.upper) == (!law.density && law.masses.size() == 1));
  }
}

TEST_CASE("light-tailed laws refuse extreme parameters or stay sound") {
  for (const LawCase& law : light_laws()) check_extreme_parameters(law.spec);
}

TEST_CASE("parameters that contradict each other are refused by name") {
  const auto says = [](const Spec& spec, const char* words) { return refusal(spec).find(words) != std::string::npos; };
  CHECK(says(spec("uniform", {{"lower", 2}, {"upper", 1}}), "lower is 2, above upper"));
  CHECK(says(spec("geometric", {{"p", 0.5}, {"mean", 1}}), "exactly one"));
  CHECK(says(spec("geometric", {}), "exactly one"));
  CHECK(says(spec("lognormal", {{"mu", 0}, {"sd", 1}}), "one whole pair"));
  CHECK(says(spec("lognormal", {{"mu", 0}, {"sigma", 1}, {"mean", 1}}), "one whole pair"));
  CHECK(says(spec("lognormal", {{"mu", 5000}, {"sigma", 2000}}), "call them mean and sd"));
  CHECK(says(spec("lognormal", {{"mean", 0}, {"sd", 1}}), "mean is 0"));
  CHECK(says(spec("normal", {{"mean", 0}, {"sd", 1e308}}), "sd is 1e+308"));
  CHECK(says(listed("categorical", {1, 2}, {0.5, 0.4}), "add up to 0.9"));
  CHECK(says(listed("categorical", {1, 2, 3}, {0.5, 0.5}), "3 values but 2 probabilities"));
}

TEST_CASE("a steep tilt neither overflows nor cancels") {
  const auto check = [](const Spec& spec, double theta, double expected) {
    INFO(spec.name, " at ", theta);
    CHECK(std::abs(cgf_at(*bind_law(spec), theta) / expected - 1.0) < 1e-14);
  };
  const Spec coin = spec("bernoulli", {{"p", 1e-300}});
  check(coin, 5000, 5000 + std::log(1e-300));
  check(coin, 600, std::exp(600.0) * 1e-300);
  check(coin, -1e200, -1e-300);
  check(spec("binomial", {{"n", 10}, {"p", 0.75}}), -1e9, 10 * std::log(0.25));
  check(listed("categorical", {0, 1, 5}, {1e-200, 0.5, 0.5}), -1e6, std::log(1e-200));
  check(listed("categorical", {0, 1, 5}, {0.5, 0.25, 0.25}), 1e6, 5e6 + std::log(0.25));
  check(spec("poisson", {{"mean", 3}}), -1e300, -3);
  check(spec("geometric", {{"p", 0.125}}), -1e300, std::log(0.125));
  check(spec("discrete-uniform", {{"lower", 0}, {"upper", 9}}), -1e100, std::log(0.1));
  check(spec("uniform", {{"lower", 0}, {"upper", 2}}), -1e200, -std::log(2e200));
  check(spec("gamma", {{"shape", 0.5}, {"scale", 1e20}}), -1e300, -160 * std::numbers::ln10);
}

TEST_CASE("closed forms reach tails too deep for a double") {
  const auto check = [](const Spec& spec, Question question, double x, double expected) {
    INFO(spec.name, " at ", x);
    const Estimate answer = bind_law(spec)->closed_form(0, question, x).value_or(Estimate{});
    CHECK(std::abs(answer.value - expected) <= answer.error + 4e-16 * std::abs(expected));
    CHECK(answer.error <= 1e-11 * std::abs(expected));
  };
  // From mpmath at 50 digits.
  check(spec("normal", {{"mean", 0}, {"sd", 1}}), Question::sf, 37, 5.7255712225245768e-300);
  check(spec("normal", {{"mean", 0}, {"sd", 1}}), Question::log_cdf, -1000, -500007.82669481218);
  check(spec("normal", {{"mean", 0}, {"sd", 1}}), Question::excess, 30, 1.6319567340914012e-199);
  check(spec("gamma", {{"shape", 2.5}, {"scale", 1}}), Question::sf, 650, 6.3873752344737114e-279);
  check(spec("gamma", {{"shape", 2.5}, {"scale", 1}}), Question::log_sf, 1e+06, -999979.56141553353);
  check(spec("gamma", {{"shape", 2.5}, {"scale", 1}}), Question::log_cdf, 1e-200, -1152.4935200993699);
  check(spec("gamma", {{"shape", 2.5}, {"scale", 1}}), Question::deficit, 1e-50, 8.5971746064420008e-177);
  check(spec("gamma", {{"shape", 2.5}, {"scale", 1}}), Question::excess, 500, 6.0280898371447724e-214);
  check(spec("gamma", {{"shape", 5000}, {"scale", 1}}), Question::log_sf, 8000, -654.64946715936761);
  check(spec("gamma", {{"shape", 5000}, {"scale", 1}}), Question::log_cdf, 3000, -558.39012812028005);
  check(spec("gamma", {{"shape", 5000}, {"scale", 1}}), Question::sf, 6000, 1.1470065524601248e-40);
  check(spec("lognormal", {{"mu", 0}, {"sigma", 2}}), Question::log_sf, 1e+100, -6633.0377075123326);
  check(spec("lognormal", {{"mu", 0}, {"sigma", 2}}), Question::excess, 1e+12, 1.7167667540680592e-32);
}

}  // namespace
}  // namespace tailtrain::testing
