#include <numbers>

#include "engine/dirichlet/dirichlet.hpp"
#include "engine/dirichlet/expansion.hpp"
#include "engine/dirichlet/product.hpp"
#include "engine/dirichlet/train_values.hpp"
#include "model/bind.hpp"
#include "solve/pipeline.hpp"
#include "solve/solve.hpp"
#include "tensor/dense.hpp"

using namespace tailtrain;
using namespace tailtrain::testing;

namespace {

Options as_printed(const std::string& engine, int bits, const std::string& filter = "auto") {
  Options options;
  options.kernel = "dirichlet";
  options.reduction = "sequential";
  options.tolerance = 1e-9;
  options.engine = engine;
  options.bits = bits;
  options.filter = filter;
  return options;
}

/// The raw algorithm, with no reference behind it.
struct PaperRun {
  Context context;
  Sum sum;
  std::shared_ptr<Law> reference, law;

  PaperRun(const Model& model, const Options& options)
      : context(options, registry()),
        sum(bind_model(model, solve_nested, context)),
        reference(solve_for_reference(sum, context)),
        law(make_dirichlet_law(sum, *reference, choose_dirichlet_pipeline(sum, reference->outline(), context),
                               context)) {}

  [[nodiscard]] double operator()(Question question, double x) const { return law->ask(question, x, {}).value; }
  [[nodiscard]] bool warns_of(const std::string& words) const {
    const std::vector<std::string> warnings = context.summary().warnings;
    return std::any_of(warnings.begin(), warnings.end(),
                       [&](const std::string& warning) { return warning.find(words) != std::string::npos; });
  }
};

/// As in the paper, with Beta(2, 10) probabilities.
Model loans(std::size_t rows) {
  Random random(9);
  Components table{{"bernoulli", {}}, rows};
  for (std::size_t row = 0; row < rows; ++row) {
    std::array<double, 11> draws{};
    for (double& value : draws) value = random.uniform();
    std::sort(draws.begin(), draws.end());
    table.distribution.parameters["p"].numbers.push_back(draws[1]);
    table.weight.push_back(random.uniform());
  }
  return {{table}};
}

Model standard_lognormal(double sigma) { return {{{{"lognormal", {{"mu", {{0.0}}}, {"sigma", {{sigma}}}}}}}}; }

double normal_cdf(double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; }

struct CoinErrors {
  double mean = 0, median = 0;
};

/// Over the grid, for the sum of three fair coins.
CoinErrors coin_errors(const std::string& filter, int bits) {
  const PaperRun run({{{{"bernoulli", {{"p", {{0.5}}}}}, 3}}}, as_printed("dense", bits, filter));
  std::vector<double> errors(std::size_t{1} << bits);
  CoinErrors result;
  for (std::size_t j = 0; j < errors.size(); ++j) {
    const double x = 3 * std::ldexp(static_cast<double>(j), -bits);
    errors[j] = std::abs(run(Question::cdf, x) - (x < 1 ? 0.125 : x < 2 ? 0.5 : 0.875));
    result.mean += std::ldexp(errors[j], -bits);
  }
  std::sort(errors.begin(), errors.end());
  result.median = errors[errors.size() / 2];
  return result;
}

}  // namespace

TEST_CASE("the filters converge at their rates") {
  for (const std::string filter : {"raised-cosine", "sharpened-raised-cosine", "exponential"}) {
    CAPTURE(filter);
    CHECK(std::log2(coin_errors(filter, 8).mean / coin_errors(filter, 12).mean) / 4 ==
          doctest::Approx(1).epsilon(0.02));
  }
  const auto order = [](const std::string& filter, int bits) {
    return std::log2(coin_errors(filter, bits).median / coin_errors(filter, bits + 2).median) / 2;
  };
  // Away from jumps, a filter of order q gives the CDF the order q + 1.
  CHECK(order("raised-cosine", 8) == doctest::Approx(3).epsilon(0.02));
  CHECK(order("sharpened-raised-cosine", 7) == doctest::Approx(9).epsilon(0.06));
  CHECK(order("exponential", 6) > 16);
}

TEST_CASE("a filter's Chebyshev expansion holds at every index, and a kink is reported") {
  const auto filter = make_filter(registry(), "sharpened-raised-cosine");
  const dirichlet::Expansion smooth = dirichlet::chebyshev_expansion([&](double eta) { return (*filter)(eta); }, 10);
  const Dense expected = tabulate(10, [](std::size_t k) {
    const double c = (1 + std::cos(std::numbers::pi * static_cast<double>(k) / 1024)) / 2;
    return std::pow(c, 4) * (35 - 84 * c + 70 * c * c - 20 * c * c * c);
  });
  CHECK(distance(expand(smooth.train), expected) <= 1e-12);
  CHECK(dirichlet::chebyshev_expansion([](double eta) { return std::abs(eta - 0.3); }, 6).error > 1e-6);
}

TEST_CASE("Algorithm 2 equals Algorithm 1 whatever its stages") {
  Model model = loans(6);
  model.components[0].weight[2] = -0.7;
  model.components[0].count = {1, 1, 5, 2, 1, 1};
  model.components.push_back({{"binomial", {{"n", {{6.0}}}, {"p", {{0.2}}}}}});
  const PaperRun dense(model, as_printed("dense", 9));
  for (const std::string builder : {"exponential-sum", "multiscale", "tci"}) {
    for (const bool tree : {false, true}) {
      CAPTURE(builder);
      CAPTURE(tree);
      Options options = as_printed("qtt", 9);
      options.builder = builder;
      options.reduction = tree ? "tree" : "sequential";
      options.truncator = tree ? "svd" : "variational";
      options.leaf_size = tree ? 4 : 1;
      options.tail_integral = tree ? "mean" : "masked";
      const PaperRun train(model, options);
      for (const double x : {-2.0, 0.0, 0.77, 3.1}) {
        for (const Question question : {Question::cdf, Question::pmf, Question::deficit}) {
          CHECK(std::abs(train(question, x) - dense(question, x)) <= 1e-7);
        }
        CHECK(std::abs(train(Question::excess, x) - dense(Question::excess, x)) <= 1e-4);
      }
      for (const double level : {0.01, 0.5, 0.99}) {
        CHECK(train(Question::quantile, level) == dense(Question::quantile, level));
      }
      CHECK(train.context.summary().leaves == (tree ? 3 : 7));
    }
  }
}

TEST_CASE("ranks collapse as components are added") {
  const auto summary = [](std::size_t rows) {
    const PaperRun run(loans(rows), as_printed("qtt", 13));
    (void)run(Question::quantile, 0.5);
    return run.context.summary();
  };
  const auto widest = [](const Summary& of) { return *std::max_element(of.ranks.begin(), of.ranks.end()); };
  CHECK(widest(summary(12)) >= 40);
  const Summary many = summary(300);
  CHECK(widest(many) <= 8);
  CHECK(many.peak_rank >= 12);
}

TEST_CASE("a lognormal on 2^40 points has its closed forms") {
  const PaperRun run(standard_lognormal(1), as_printed("qtt", 40));
  for (const double x : {0.1, 1.0, 20.0}) {
    const double z = std::log(x);
    CHECK(std::abs(run(Question::cdf, x) - normal_cdf(z)) <= 1e-8);
    CHECK(std::abs(run(Question::pdf, x) - std::exp(-z * z / 2) / (x * std::sqrt(2 * std::numbers::pi))) <= 1e-8);
    CHECK(std::abs(run(Question::excess, x) - std::exp(0.5) * normal_cdf(1 - z) + x * normal_cdf(-z)) <= 1e-7);
    CHECK(run(Question::quantile, normal_cdf(z)) == doctest::Approx(x).epsilon(1e-5));
  }
  // The subexponential rule leaves out a hundredth of the tolerance.
  CHECK(normal_cdf(-std::log(run.context.summary().window_upper)) / 1e-11 == doctest::Approx(1).epsilon(1e-3));
  CHECK(run.warns_of("first order"));
}

TEST_CASE("choices that cost accuracy are warned of, and impossible ones refused") {
  Options options = as_printed("qtt", 36);
  options.tail_integral = "masked";
  options.tolerance = 1e-5;
  Model model = standard_lognormal(3);
  const PaperRun masked(model, options);
  CHECK(masked(Question::excess, 1) < 0.999 * (std::exp(4.5) * normal_cdf(3) - 0.5));
  CHECK(masked.warns_of("masked"));

  model.components[0].distribution.parameters["gubner_nodes"] = {{45.0}};
  const PaperRun gubner(model, options);
  (void)gubner(Question::cdf, 1);
  CHECK(gubner.warns_of("The CF of lognormal"));

  options.window = "support";
  CHECK(fault_of([&] { (void)PaperRun(model, options)(Question::cdf, 1); }) == Fault::bad_input);
  CHECK(fault_of([&] { (void)PaperRun(model, as_printed("dense", 40))(Question::cdf, 1); }) == Fault::over_limit);
}

TEST_CASE("the self-convergence error on the cores is that of two dense runs") {
  Context context(as_printed("dense", 0, "raised-cosine"), registry());
  const Sum sum = bind_model(loans(8), solve_nested, context);
  const Pipeline pipeline = choose_dirichlet_pipeline(sum, outline_of(sum), context);
  const auto filter = pipeline.filter.plugin;
  const dirichlet::Grid grid{0, 8, 9};
  const auto fine = dirichlet::invert_dense(sum, grid, filter.get(), context);
  const auto coarse = dirichlet::invert_dense(sum, {0, 8, 8}, filter.get(), context);
  const Dense coarse_cdf = tabulate(8, [&](std::size_t j) { return coarse->cdf(j); });
  const double cdf = distance(tabulate(8, [&](std::size_t j) { return fine->cdf(2 * j); }), coarse_cdf);
  const double density = length(tabulate(8, [&](std::size_t j) { return fine->density(2 * j) - coarse->density(j); }));

  dirichlet::TrainValues train(dirichlet::filtered_cf(sum, grid, pipeline, context).reduced.train, grid, {1e-9, 64});
  const dirichlet::SelfError error = train.self_error(filter.get());
  CHECK(error.cdf == doctest::Approx(cdf / length(coarse_cdf)).epsilon(1e-7));
  CHECK(error.density == doctest::Approx(density * std::sqrt(8.0 / 256)).epsilon(1e-7));
}
