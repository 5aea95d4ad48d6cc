#include <numbers>

#include "fixtures.hpp"

namespace tailtrain::test {
namespace {

constexpr Accuracy ten_digits{1e-10, 0};

/// The error covers the truth, and is itself within `relative` of it.
void check_answer(Estimate answer, long double truth, double relative = 1e-10, double absolute = 0) {
  CAPTURE(answer.value);
  CAPTURE(truth);
  // The references are sums or logs in long doubles.
  CHECK(std::abs(answer.value - truth) <= answer.error + 2e-16 * std::abs(truth));
  CHECK(answer.error <= relative * std::abs(truth) + absolute);
}

/// A law on whole numbers, by plain enumeration.
struct Enumerated {
  std::map<long, long double> masses{{0, 1}};

  void add(const std::map<long, long double>& term) {
    std::map<long, long double> sum;
    for (const auto& [a, p] : masses) {
      for (const auto& [b, q] : term) sum[a + b] += p * q;
    }
    masses = std::move(sum);
  }
  template <class Function>
  long double mean_of(Function f) const {
    long double sum = 0;
    for (const auto& [value, mass] : masses) sum += f(value) * mass;
    return sum;
  }
};

std::map<long, long double> poisson_terms(long step, long double mean, int terms) {
  std::map<long, long double> masses;
  for (int k = 0; k < terms; ++k) masses[k * step] = std::exp(k * std::log(mean) - mean - std::lgamma(k + 1.0L));
  return masses;
}

/// Every question at a few atoms of `truth`, whose whole numbers stand for multiples of `unit`.
void check_atoms(Law& law, const Enumerated& truth, double unit, Random& random) {
  for (int trial = 0; trial < 4; ++trial) {
    const auto atom = std::next(truth.masses.begin(), static_cast<long>(random() % truth.masses.size()));
    const long n = atom->first;
    const double x = static_cast<double>(n) * unit;
    const long double below = truth.mean_of([&](long v) { return v <= n; });
    const long double above = truth.mean_of([&](long v) { return v > n; });
    CAPTURE(n);
    check_answer(law.ask(Question::pmf, x, ten_digits), atom->second);
    check_answer(law.ask(Question::cdf, x, ten_digits), below);
    check_answer(law.ask(Question::sf, x, ten_digits), above);
    // A distance between atoms is known only to the rounding of the largest.
    const double width =
        static_cast<double>(std::max(-truth.masses.begin()->first, truth.masses.rbegin()->first)) * unit;
    const long double excess = truth.mean_of([&](long v) { return std::max(v - n, 0L); }) * unit;
    const long double deficit = truth.mean_of([&](long v) { return std::max(n - v, 0L); }) * unit;
    check_answer(law.ask(Question::excess, x, ten_digits), excess, 1e-10, 1e-13 * width);
    check_answer(law.ask(Question::deficit, x, ten_digits), deficit, 1e-10, 1e-13 * width);
    // A level that the tail meets exactly, and one halfway up the atom.
    for (const long double share : {0.0L, 0.5L}) {
      if (above == 0 || atom->second < 1e-9 * std::min(below, above)) continue;
      const Estimate found = below < above
                                 ? law.ask(Question::quantile, below - share * atom->second, ten_digits)
                                 : law.ask(Question::upper_quantile, above + share * atom->second, ten_digits);
      CHECK(std::abs(found.value - x) <= found.error + 1e-15 * std::abs(x));
      CHECK(found.error <= 1e-6 * unit + 1e-12 * std::abs(x));
    }
  }
}

TEST_CASE("exact matches enumeration on random sums, on a lattice and off it") {
  Random random(4);
  for (int model = 0; model < 60; ++model) {
    CAPTURE(model);
    const double unit = std::array{1.0, 0.01, 0.45, std::sqrt(2.0) * 1e-7}[model % 4];
    const long longest = std::array{5L, 300L, 1000000L}[model % 3];
    Enumerated truth;
    std::vector<Components> tables;
    for (int row = 0; row < (longest > 300 ? 4 : 7); ++row) {
      const long size = (1 + static_cast<long>(random() % longest)) * (model % 5 < 2 && random() % 2 ? -1 : 1);
      const long copies = 1 + static_cast<long>(random() % 3);
      const double p = std::pow(random.uniform(), 1 + row % 3 * 3);
      const Numbers weight{static_cast<double>(size) * unit};
      const Numbers count{static_cast<double>(copies)};
      if (row % 4 == 3) {
        tables.push_back(
            rows("categorical", {{"values", {1, 2, 7}}, {"probabilities", {0.125, 0.5, 0.375}}}, weight, count));
        for (long i = 0; i < copies; ++i) truth.add({{size, 0.125}, {2 * size, 0.5}, {7 * size, 0.375}});
      } else {
        tables.push_back(rows("bernoulli", {{"p", {p}}}, weight, count));
        for (long i = 0; i < copies; ++i) truth.add({{0, 1.0L - p}, {size, p}});
      }
    }
    Bound bound(tables);
    check_atoms(*bound.exact(), truth, unit, random);
    // Without the lattice, atoms must merge and be found by their rounded values.
    bound.outline.lattice = {};
    check_atoms(*bound.exact(), truth, unit, random);
  }
}

TEST_CASE("a binomial keeps its digits to 1e-300, as one row or as many") {
  constexpr int n = 3000;
  const auto mass = [](int k) {
    return std::exp(std::lgamma(n + 1.0L) - std::lgamma(k + 1.0L) - std::lgamma(n - k + 1.0L) + k * std::log(0.25L) +
                    (n - k) * std::log(0.75L));
  };
  // Rows that differ in the last bit are not folded, so they take the tree of convolutions.
  Numbers near(n);
  for (int i = 0; i < n; ++i) near[i] = 0.25 + (i - n / 2.0 + 0.5) * 0x1p-53;
  for (const auto& table :
       {rows("binomial", {{"n", {n}}, {"p", {0.25}}}), rows("bernoulli", {{"p", near}}, Numbers(n, 1))}) {
    Bound bound({table});
    const auto law = bound.exact();
    for (const int k : {750, 600, 60, 1000, 1705}) {
      long double tail = 0;
      for (int j = 0; j <= n; ++j) tail += (j <= k) == (k < 750) ? mass(j) : 0;
      const Estimate found = law->ask(k < 750 ? Question::cdf : Question::sf, k, ten_digits);
      CAPTURE(k);
      CHECK(std::abs(found.value - tail) <= found.error + 1e-14 * tail);
      CHECK(found.error <= 1e-10 * tail);
      CHECK(
          law->ask(k < 750 ? Question::quantile : Question::upper_quantile, tail * (k < 750 ? 0.99 : 1.01), ten_digits)
              .value == k);
    }
    // 0.75^3000 is 1e-375: the answer may be unknown, but not wrong.
    const Estimate beyond = law->ask(Question::log_cdf, 0, ten_digits);
    CHECK(std::abs(beyond.value - n * std::log(0.75)) <= beyond.error);
    CHECK(law->ask(Question::cdf, 0, ten_digits).error > 0);
  }
}

TEST_CASE("the median of a symmetric law is its lower middle atom") {
  Bound bound({rows("binomial", {{"n", {1000001}}, {"p", {0.5}}})});
  const Estimate median = bound.exact()->ask(Question::quantile, 0.5, ten_digits);
  CHECK(median.value == 500000);
  CHECK(median.error < 1e-6);
}

TEST_CASE("Poisson counts of both signs match their series") {
  Enumerated truth;
  truth.add(poisson_terms(3, 2.5, 60));
  truth.add(poisson_terms(-5, 0.75, 60));
  Bound bound({rows("poisson", {{"mean", {1, 0.75, 0.75}}}, {3, 3, -5}, {1, 2, 1})});
  const auto law = bound.exact();
  for (const long n : {-100, -5, 0, 1, 9, 100}) {
    check_answer(law->ask(Question::pmf, n, ten_digits), truth.masses[n]);
    check_answer(law->ask(Question::sf, n, ten_digits), truth.mean_of([&](long v) { return v > n; }));
  }
}

TEST_CASE("an event table with logarithmic sizes is a negative binomial, even where P(0) underflows") {
  // Rates size q^j / j give mass(k) = Gamma(size + k) / (Gamma(size) k!) (1 - q)^size q^k.
  for (const double size : {2.0, 4096.0}) {
    for (const double sign : {1.0, -1.0}) {
      Numbers weights;
      Numbers rates;
      for (int j = 1; j <= 400; ++j) {
        weights.push_back(sign * j);
        rates.push_back(size * std::ldexp(1.0, -j) / j);
      }
      Bound bound({rows("poisson", {{"mean", rates}}, weights)});
      const auto law = bound.exact();
      for (const double k : {size, size + 45, std::floor(size / 2), size + 300}) {
        const long double truth = std::exp(std::lgamma(0.0L + size + k) - std::lgamma(0.0L + size) -
                                           std::lgamma(k + 1.0L) + (size + k) * std::log(0.5L));
        const Estimate found = law->ask(Question::pmf, sign * k, {1e-8, 0});
        CHECK(std::abs(found.value - truth) <= found.error);
        CHECK(found.error <= 1e-8 * truth);
      }
    }
  }
}

TEST_CASE("many copies of a die are folded by doubling") {
  // A draw from {0, 1, 2} with these masses is a binomial of two.
  Bound dice({rows("categorical", {{"values", {0, 1, 2}}, {"probabilities", {0.25, 0.5, 0.25}}}, {0.1}, {10001})});
  Bound coins({rows("binomial", {{"n", {20002}}, {"p", {0.5}}}, {0.1})});
  const auto law = dice.exact();
  for (const double x : {1000.1, 1030.0, 1200.0}) {
    check_answer(law->ask(Question::sf, x, ten_digits), coins.exact()->ask(Question::sf, x, ten_digits).value);
  }
}

TEST_CASE("two halves answer for 2^36 atoms") {
  // With weights 2^k pi and even odds, the sum is uniform on the multiples of pi.
  Numbers weights;
  for (int k = 0; k < 36; ++k) weights.push_back(std::ldexp(std::numbers::pi, k));
  Bound bound({rows("bernoulli", {{"p", {0.5}}}, weights)});
  bound.outline.lattice = {};
  const auto law = bound.exact();
  const double n = 61234567890;
  const double rest = 0x1p36 - 1 - n;
  check_answer(law->ask(Question::cdf, n * std::numbers::pi, ten_digits), (n + 1) * 0x1p-36);
  check_answer(law->ask(Question::pmf, n * std::numbers::pi, ten_digits), 0x1p-36);
  check_answer(law->ask(Question::quantile, (n + 0.5) * 0x1p-36, ten_digits), n * std::numbers::pi, 1e-13);
  check_answer(law->ask(Question::excess, n * std::numbers::pi, ten_digits),
               rest * (rest + 1) * 0x1p-37 * std::numbers::pi);
  CHECK(bound.context.summary().bytes < 1e8);
}

TEST_CASE("round amounts go on an array though a few odd ones spoil the lattice") {
  Random random(5);
  Numbers weights = uniforms(random, 300, 1, 50);
  for (double& weight : weights) weight = std::floor(weight) * 1000;
  const Numbers p = uniforms(random, 300, 0.01, 0.1);
  Bound round({rows("bernoulli", {{"p", p}}, weights)});
  Bound odd(
      {rows("bernoulli", {{"p", p}}, weights), rows("bernoulli", {{"p", {0.5}}}, {std::sqrt(2.0), std::sqrt(3.0)})});
  CHECK(odd.exact_price() < 0.1);
  check_answer(odd.exact()->ask(Question::pmf, 400000 + std::sqrt(3.0), ten_digits),
               round.exact()->ask(Question::pmf, 400000, ten_digits).value / 4);
}

TEST_CASE("an amount lost in another's rounding shows in the error") {
  Bound bound({rows("bernoulli", {{"p", {0.5}}}, {1, 1e-17, 4})});
  const auto law = bound.exact();
  const Estimate at_one = law->ask(Question::cdf, 1, ten_digits);
  CHECK(std::abs(at_one.value - 0.375) <= at_one.error);
  check_answer(law->ask(Question::cdf, 0.5, ten_digits), 0.25);
  check_answer(law->ask(Question::cdf, 0, ten_digits), 0.125);
}

TEST_CASE("answers keep their tiny masses when many questions make the halves merge") {
  Bound bound(
      {rows("bernoulli", {{"p", {1e-17, 1e-17, 1e-12, 1e-12}}}, {1, std::sqrt(2.0), std::sqrt(3.0), std::sqrt(5.0)})});
  const auto law = bound.exact();
  for (int again = 0; again < 20; ++again)
    check_answer(law->ask(Question::sf, 6, ten_digits), 1.0L * 1e-17 * 1e-17 * 1e-12 * 1e-12);
}

TEST_CASE("a quantile's error covers the move of two real amounts on to a lattice that fits by chance") {
  Random random(10);
  for (int trial = 0; trial < 50; ++trial) {
    const Numbers weights{-random.uniform(), random.uniform()};
    Bound bound({rows("bernoulli", {{"p", {0.999}}}, weights)});
    check_answer(bound.exact()->ask(Question::quantile, 0.5, ten_digits), 0.0L + weights[0] + weights[1], 0, 1e-13);
  }
}

TEST_CASE("exact refuses before it allocates, and prices what it refuses as infinite") {
  Random random(6);
  Bound vast({rows("bernoulli", {{"p", {0.3}}}, uniforms(random, 20000, 1, 2))});
  CHECK(vast.exact_price() == infinity);
  CHECK(refusal(Fault::over_limit, [&] { vast.exact(); }).find("too many atoms") != std::string::npos);

  Options small;
  small.max_memory = 1 << 20;
  Bound large({rows("bernoulli", {{"p", {0.3}}}, uniforms(random, 40, 1, 2))}, small);
  CHECK(large.exact_price() == infinity);
  CHECK(refusal(Fault::over_limit, [&] { large.exact(); }).find("--max-memory") != std::string::npos);

  Bound smooth({rows("bernoulli", {{"p", {0.3}}}), rows("normal", {{"mean", {0}}, {"sd", {1}}})});
  CHECK(smooth.exact_price() == infinity);
  CHECK(refusal(Fault::bad_input, [&] { smooth.exact(); }).find("'normal'") != std::string::npos);
}

TEST_CASE("exact stops when cancelled, and can be asked again") {
  bool stop = false;
  Options options;
  options.cancelled = [&] { return stop; };
  Bound bound({rows("bernoulli", {{"p", {0.5}}}, {1, 2, 4})}, options);
  const auto law = bound.exact();
  stop = true;
  refusal(Fault::cancelled, [&] { law->ask(Question::cdf, 2, ten_digits); });
  stop = false;
  check_answer(law->ask(Question::cdf, 2, ten_digits), 0.375);
}

}  // namespace
}  // namespace tailtrain::test
