#include <doctest/doctest.h>

#include <boost/math/special_functions/gamma.hpp>

#include "check_law.hpp"

namespace tailtrain::testing {
namespace {

Spec poisson_with(const Spec& mean) { return nest({"mixed-poisson"}, "mean", mean); }
Spec without_zeros(const Spec& count) { return nest({"zero-truncated"}, "of", count); }
Spec with_zeros(const Spec& count, double p0) { return nest(spec("zero-modified", {{"p0", p0}}), "of", count); }
Spec plain_poisson(double mean) { return spec("poisson", {{"mean", mean}}); }

/// The masses from `first` on, each from the one before, in proportion.
std::vector<Atom> masses_by_ratio(int first, int last, double total, const std::function<long double(int)>& ratio) {
  std::vector<long double> weights{1};
  long double sum = 1;
  for (int n = first + 1; n <= last; ++n) sum += weights.emplace_back(weights.back() * ratio(n));
  std::vector<Atom> masses;
  for (int n = first; n <= last; ++n)
    masses.push_back({static_cast<double>(n), static_cast<double>(total * weights[n - first] / sum)});
  return masses;
}

std::vector<Atom> positive_poisson(double mean, double total = 1) {
  return masses_by_ratio(1, 200, total, [&](int n) { return static_cast<long double>(mean) / n; });
}

}  // namespace

TEST_CASE("mixed-poisson: a gamma, a uniform, a listed and a fixed mean") {
  check_law({.spec = poisson_with(spec("gamma", {{"shape", 2.5}, {"scale", 1}})),
             .masses = masses_by_ratio(0, 600, 1, [](int n) { return (n + 1.5L) / (2 * n); }),
             .scale = 2});
  LawCase flat{.spec = poisson_with(spec("uniform", {{"lower", 0}, {"upper", 4}})), .scale = 2};
  for (int n = 0; n < 150; ++n) flat.masses.push_back({static_cast<double>(n), boost::math::gamma_p(n + 1, 4.0) / 4});
  check_law(flat);
  LawCase inflated{.spec = poisson_with({"categorical", {{"values", {{0, 3}}}, {"probabilities", {{0.25, 0.75}}}}}),
                   .masses = masses_by_ratio(0, 200, 0.75, [](int n) { return 3.0L / n; }),
                   .scale = 2};
  inflated.masses[0].mass += 0.25;
  check_law(inflated);
  check_law({.spec = poisson_with(spec("normal", {{"mean", 3}, {"sd", 0}})),
             .masses = masses_by_ratio(0, 200, 1, [](int n) { return 3.0L / n; }),
             .scale = 2});
}

TEST_CASE("zero-truncated and zero-modified: Poisson, binomial, logarithmic and listed counts") {
  for (const double mean : {1e-12, 1e-3, 0.7, 30.0}) {
    CAPTURE(mean);
    const double scale = std::max(1.0, std::sqrt(mean));
    check_law({.spec = without_zeros(plain_poisson(mean)), .masses = positive_poisson(mean), .scale = scale});
    LawCase modified{
        .spec = with_zeros(plain_poisson(mean), 0.3), .masses = positive_poisson(mean, 0.7), .scale = scale};
    modified.masses.insert(modified.masses.begin(), {0, 0.3});
    check_law(modified);
  }
  check_law({.spec = without_zeros(spec("binomial", {{"n", 6}, {"p", 0.2}})),
             .masses = masses_by_ratio(1, 6, 1, [](int n) { return (7.0L - n) / (4 * n); })});
  check_law({.spec = without_zeros(spec("negative-binomial", {{"mean", 1e-20}, {"size", 1e-20}})),
             .masses = masses_by_ratio(1, 600, 1, [](int n) { return (n - 1.0L) / (2 * n); })});
  check_law({.spec = with_zeros({"empirical", {{"values", {{0, 0, 2, 700}}}}}, 0.2),
             .masses = {{0, 0.2}, {2, 0.4}, {700, 0.4}},
             .scale = 300});
  LawCase fives{.spec = without_zeros(nest(spec("shift", {{"factor", 5}}), "of", plain_poisson(0.7))),
                .masses = positive_poisson(0.7),
                .scale = 5};
  for (Atom& atom : fives.masses) atom.value *= 5;
  check_law(fives);
  check_law({.spec = without_zeros(with_zeros(plain_poisson(60), 0.5)), .masses = positive_poisson(60), .scale = 8});
  check_law({.spec = with_zeros(plain_poisson(0), 1), .masses = {{0, 1}}});
}

TEST_CASE("zero-truncated: the first mass keeps its digits under any tilt, and a rare count its variance") {
  for (const double mean : {1e-200, 1e-9, 2.0, 1e4}) {
    CAPTURE(mean);
    const auto law = bind_law(without_zeros(plain_poisson(mean)));
    const double log_first = mean > 1 ? std::log(mean) - mean - std::log1p(-std::exp(-mean)) : -mean / 2;
    CHECK(cgf_at(*law, -300).real() == doctest::Approx(log_first - 300).epsilon(1e-14));
    if (mean < 1) CHECK(law->facts(0).cumulants[1] / mean == doctest::Approx(0.5).epsilon(1e-9));
  }
}

TEST_CASE("counts refuse what they cannot be made of") {
  CHECK(refusal(poisson_with(spec("normal", {{"mean", 10}, {"sd", 1}}))).find("negative") != std::string::npos);
  CHECK(refusal(without_zeros(plain_poisson(0))).find("always 0") != std::string::npos);
  CHECK(refusal(without_zeros(spec("exponential", {{"mean", 1}}))).find("`of` must be a count") != std::string::npos);
}

}  // namespace tailtrain::testing
