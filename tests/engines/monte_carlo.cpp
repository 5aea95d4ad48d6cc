#include <numbers>

#include "engine/monte_carlo/exponential.hpp"
#include "fixtures.hpp"

namespace tailtrain::test {
namespace {

constexpr Accuracy one_percent{1e-2, 0};

Options with_scenarios(std::uint64_t scenarios, std::uint64_t seed = 0) {
  Options options;
  options.scenarios = scenarios;
  options.seed = seed;
  return options;
}

void check_covers(Estimate answer, double truth, double widest) {
  CAPTURE(answer.value);
  CAPTURE(truth);
  CHECK(std::abs(answer.value - truth) <= answer.error);
  CHECK(answer.error <= widest);
}

/// Rare and common coins on both sides of 1/2, copies, jumps, and rows that the plugin draws.
std::vector<Components> every_kind_of_row(Random& random) {
  const auto amounts = [&](std::size_t size) {
    Numbers weights = uniforms(random, size, -10, 30);
    for (double& weight : weights) weight = std::ceil(weight) * 0.1;
    return weights;
  };
  return {rows("bernoulli", {{"p", uniforms(random, 60, 0, 0.049)}}, amounts(60)),
          rows("bernoulli", {{"p", uniforms(random, 11, 0, 1)}}, amounts(11)),
          rows("bernoulli", {{"p", {0.99, 0.02, 0.3, 0.4}}}, amounts(4), {3, 50, 5, 40}),
          rows("poisson", {{"mean", {1e-4, 0.3, 9}}}, amounts(3)),
          rows("categorical", {{"values", {0, 1, 3}}, {"probabilities", {0.5, 0.3, 0.2}}}, amounts(1))};
}

TEST_CASE("Monte Carlo agrees with exact on each way of drawing a row, and on all together") {
  Random random(7);
  const auto tables = every_kind_of_row(random);
  for (std::size_t kind = 0; kind <= tables.size(); ++kind) {
    CAPTURE(kind);
    Bound bound(kind < tables.size() ? std::vector{tables[kind]} : tables, with_scenarios(200000, kind));
    const auto drawn = bound.monte_carlo();
    const auto exact = bound.exact();
    const double sd = std::sqrt(bound.outline.cumulants[1].value);
    for (const double level : {0.01, 0.4, 0.9, 0.999}) {
      const double x = exact->ask(Question::quantile, level, {1e-9, 0}).value;
      check_covers(drawn->ask(Question::quantile, level, one_percent), x, sd / 2);
      for (const Question question :
           {Question::cdf, Question::sf, Question::pmf, Question::excess, Question::deficit}) {
        const bool money = question == Question::excess || question == Question::deficit;
        const Estimate truth = exact->ask(question, x, {1e-9, 0});
        Estimate found = drawn->ask(question, x, one_percent);
        found.error += truth.error;
        check_covers(found, truth.value, money ? sd / 80 : 0.005);
      }
    }
  }
}

TEST_CASE("the ziggurat's variates are exponential in the peak, the wedges and the tail") {
  constexpr int draws = 2000000;
  constexpr std::array edges{0.01, 0.06, 0.5, 2.0, 5.0, 7.5, 8.0, 10.0};
  const Exponentials exponential;
  Random random(9);
  std::array<double, edges.size()> beyond{};
  for (int i = 0; i < draws; ++i) {
    const double x = exponential(random);
    for (std::size_t k = 0; k < edges.size() && x > edges[k]; ++k) ++beyond[k];
  }
  for (std::size_t k = 0; k < edges.size(); ++k) {
    const double p = std::exp(-edges[k]);
    CHECK(std::abs(beyond[k] - draws * p) < 4 * std::sqrt(draws * p * (1 - p)));
  }
}

TEST_CASE("draws depend on the seed, not on the threads, and can be replayed by block") {
  Random random(8);
  const Bound bound(every_kind_of_row(random));
  const Sampler sampler = independent_sampler(bound.sum, bound.context);
  const auto draws = draw(sampler, 50000, 1, bound.context);
  CHECK(draws == on_one_thread([&] { return draw(sampler, 50000, 1, bound.context); }));
  CHECK(draws != draw(sampler, 50000, 2, bound.context));
  Numbers block(draws_in_a_block);
  sampler(seed_of_block(1, 3), block);
  CHECK(std::equal(block.begin(), block.end(), &draws[3 * draws_in_a_block]));
}

TEST_CASE("the errors are four standard errors") {
  constexpr int runs = 100;
  double squares[3] = {};
  for (int seed = 0; seed < runs; ++seed) {
    Bound bound({rows("normal", {{"mean", {0}}, {"sd", {1}}})}, with_scenarios(20000, seed));
    const auto law = bound.monte_carlo();
    const Estimate found[] = {law->ask(Question::cdf, 0, one_percent), law->ask(Question::quantile, 0.5, one_percent),
                              law->ask(Question::excess, 0, one_percent)};
    const double truth[] = {0.5, 0, 1 / std::sqrt(2 * std::numbers::pi)};
    for (int i = 0; i < 3; ++i) squares[i] += std::pow(4 * (found[i].value - truth[i]) / found[i].error, 2);
  }
  for (const double sum : squares) {
    CHECK(std::sqrt(sum / runs) > 0.7);
    CHECK(std::sqrt(sum / runs) < 1.25);
  }
}

TEST_CASE("draws grow until the accuracy is met or the memory is spent") {
  Options options;
  options.max_memory = 1 << 23;
  Bound bound({rows("exponential", {{"mean", {1}}})}, options);
  const auto law = bound.monte_carlo();
  check_covers(law->ask(Question::sf, 1, {0.02, 0}), std::exp(-1), 0.0075);
  const std::size_t enough = bound.context.summary().samples;
  CHECK(enough < 200000);
  CHECK(bound.context.take_shortfall().empty());
  check_covers(law->ask(Question::sf, 1, {1e-6, 0}), std::exp(-1), 0.004);
  CHECK(bound.context.summary().samples > enough);
  CHECK(bound.context.take_shortfall().find("scenarios") != std::string::npos);
}

TEST_CASE("the errors hold where no draw falls") {
  Bound bound({rows("exponential", {{"mean", {1}}})}, with_scenarios(10000));
  const auto law = bound.monte_carlo();
  check_covers(law->ask(Question::sf, 13, one_percent), std::exp(-13), 0.002);
  check_covers(law->ask(Question::excess, 13, one_percent), std::exp(-13), 0.02);
  CHECK(law->ask(Question::upper_quantile, 1e-6, one_percent).error == infinity);
  CHECK(bound.context.summary().samples == 10000);

  Bound hidden({rows("bernoulli", {{"p", {0.5, 1e-9}}}, {1, 1e12})}, with_scenarios(10000));
  check_covers(hidden.monte_carlo()->ask(Question::excess, 0.5, one_percent), 1000.25, 1e7);
}

TEST_CASE("the density's error allows for a slope, an edge and an atom") {
  Bound bound({rows("exponential", {{"mean", {1}}})}, with_scenarios(200000));
  const auto law = bound.monte_carlo();
  for (const double x : {0.0, 1e-3, 0.5, 3.0, 20.0}) {
    check_covers(law->ask(Question::pdf, x, one_percent), std::exp(-x), x == 0.5 ? 0.06 : 2);
  }
  Outline half_atom;
  half_atom.atom_mass = 0.5;
  const Sampler uniform_or_half = [](std::uint64_t seed, std::span<double> out) {
    Random random(seed);
    for (double& x : out) x = random() % 2 ? 0.5 : random.uniform();
  };
  check_covers(make_monte_carlo_law(uniform_or_half, half_atom, bound.context)->ask(Question::pdf, 0.5, one_percent),
               0.5, 0.1);
}

TEST_CASE("an infinite variance brings a warning, and a shortfall that still holds") {
  // P(X > x) = x^-1.2 from 1 on, so that E max(X - x, 0) = 5 x^-0.2.
  const Sampler pareto = [](std::uint64_t seed, std::span<double> out) {
    Random random(seed);
    for (double& x : out) x = std::pow(random.uniform(), -1 / 1.2);
  };
  Outline outline;
  outline.cumulants = {Estimate{6}, {infinity}, {infinity}, {infinity}};
  outline.lower = 1;
  Context context(with_scenarios(100000), Bound::registry());
  check_covers(make_monte_carlo_law(pareto, outline, context)->ask(Question::excess, 32, one_percent), 2.5, 0.1);
  REQUIRE(context.summary().warnings.size() == 1);
  CHECK(context.summary().warnings[0].find("variance is infinite") != std::string::npos);
}

}  // namespace
}  // namespace tailtrain::test
