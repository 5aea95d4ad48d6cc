#include <bit>
#include <numeric>
#include <tailtrain/tensor/algebra.hpp>

#include "engine/monte_carlo/monte_carlo.hpp"
#include "trial.hpp"

namespace tailtrain::reproduce {
namespace {

constexpr double risk_level = 0.99;

/// Half a step after each grid point, where the Dirichlet kernel's sum ends; so the kernel's shift is no part of
/// an error, and the filter's is.
std::vector<double> exact_cdf(Trial& trial) {
  std::vector<double> points(trial.grid.points());
  for (std::size_t j = 0; j < points.size(); ++j) points[j] = trial.point(j) + trial.grid.step() / 2;
  std::vector<Estimate> answers(points.size());
  trial.exact()->ask_many(Question::cdf, points, {1e-12, 0}, answers);
  for (std::size_t j = 0; j < points.size(); ++j) points[j] = answers[j].value;
  return points;
}

struct Errors {
  double mean = 0, median = 0, most = 0;
};

Errors errors_of(const std::function<double(std::uint64_t)>& cdf, std::vector<double> exact) {
  for (std::size_t j = 0; j < exact.size(); ++j) exact[j] = std::abs(cdf(j) - exact[j]);
  std::sort(exact.begin(), exact.end());
  return {std::accumulate(exact.begin(), exact.end(), 0.0) / static_cast<double>(exact.size()), exact[exact.size() / 2],
          exact.back()};
}

struct Risk {
  double var = 0, es = 0;
};

Risk risk_of(const Trial& trial, const dirichlet::GridValues& inversion) {
  const std::uint64_t index = inversion.search(risk_level);
  return {trial.point(index), trial.point(index) + trial.grid.step() * inversion.tail_sum(index) / (1 - risk_level)};
}

void cost_against_monte_carlo(bool full, std::uint64_t seed) {
  const Model model = weighted_bernoullis(20, seed);
  Trial fine(model, 16, "exponential");
  const auto law = fine.exact();
  const double var = law->ask(Question::quantile, risk_level, {1e-12, 0}).value;
  const double es = var + law->ask(Question::excess, var, {1e-12, 0}).value / (1 - risk_level);
  const auto report = [&](const char* method, int bits, double seconds, const Errors& errors, Risk risk) {
    emit("cost", method,
         {{"bits", bits},
          {"seconds", seconds},
          {"l1", errors.mean},
          {"var", std::abs(risk.var - var)},
          {"es", std::abs(risk.es - es)}});
  };
  for (int bits = 8; bits <= (full ? 20 : 16); bits += 2) {
    Trial trial(model, bits, "exponential");
    const Stopwatch watch;
    const auto dense = trial.dense();
    const Risk risk = risk_of(trial, *dense);
    const double seconds = watch.seconds();
    report("dense", bits, seconds, errors_of([&](auto j) { return dense->cdf(j); }, exact_cdf(trial)), risk);
  }
  const std::vector<double> exact = exact_cdf(fine);
  for (int bits = 10; bits <= (full ? 24 : 20); bits += 2) {
    const Stopwatch watch;
    std::vector<double> draws =
        draw(independent_sampler(fine.sum, fine.context), std::size_t{1} << bits, seed, fine.context);
    std::sort(draws.begin(), draws.end());
    const auto size = static_cast<double>(draws.size());
    Risk risk{draws[static_cast<std::size_t>(risk_level * size)]};
    risk.es = risk.var;
    for (const double x : draws) risk.es += std::max(x - risk.var, 0.0) / (size * (1 - risk_level));
    const double seconds = watch.seconds();
    const auto cdf = [&](std::uint64_t j) {
      const auto after = std::upper_bound(draws.begin(), draws.end(), fine.point(j) + fine.grid.step() / 2);
      return static_cast<double>(after - draws.begin()) / size;
    };
    report("monte-carlo", bits, seconds, errors_of(cdf, exact), risk);
  }
}

void emit_ranks(std::string_view table, std::string_view series, const Model& model, int bits) {
  const Reduced cf = Trial(model, bits, "exponential").filtered_cf().reduced;
  emit(table, series,
       {{"terms", model.components[0].rows},
        {"bits", bits},
        {"rank", tensor::max_rank(cf.train)},
        {"peak", cf.peak_rank}});
}

}  // namespace

void filter_convergence(bool full) {
  for (const std::string& filter : filters) {
    for (int bits = 4; bits <= (full ? 16 : 13); ++bits) {
      Trial trial(binomial(3), bits, filter);
      const auto dense = trial.dense();
      const std::vector<double> exact = exact_cdf(trial);
      const Errors errors = errors_of([&](auto j) { return dense->cdf(j); }, exact);
      emit("filter_rates", filter, {{"bits", bits}, {"l1", errors.mean}, {"median", errors.median}});
      for (std::size_t j = 0; bits == 8 && j < exact.size(); ++j) {
        emit("filter_points", filter, {{"x", trial.point(j)}, {"cdf", dense->cdf(j)}, {"exact", exact[j]}});
      }
    }
  }
}

void small_bernoulli_sums(bool full) {
  for (std::uint64_t seed = 0; seed < (full ? 10 : 2); ++seed) {
    for (const std::size_t terms : {2, 5, 10, 15, 20}) {
      for (int bits = 6; bits <= (full ? 18 : 14); bits += 2) {
        Trial trial(weighted_bernoullis(terms, seed), bits, "exponential");
        const auto dense = trial.dense();
        const Errors errors = errors_of([&](auto j) { return dense->cdf(j); }, exact_cdf(trial));
        emit("bernoulli_errors", "D = " + std::to_string(terms),
             {{"bits", bits}, {"l1", errors.mean}, {"median", errors.median}, {"most", errors.most}});
      }
    }
    cost_against_monte_carlo(full, seed);
  }
}

void bernoulli_ranks(bool full) {
  for (std::uint64_t seed = 0; seed < (full ? 3 : 1); ++seed) {
    for (int bits = 12; bits <= (full ? 18 : 15); bits += 3) {
      for (const std::size_t terms : {5, 10, 30, 100, 150, 200, 250, 300, 400, 600, 1000}) {
        emit_ranks("collapse", std::to_string(bits) + " bits", weighted_bernoullis(terms, seed), bits);
      }
    }
  }
  for (std::size_t terms = 4; terms <= 64; ++terms) {
    const int valuation = std::countr_zero(terms);
    // Nearly odd numbers have the high ranks, and take the time.
    if (!full && valuation < 2 && terms > 24) continue;
    emit_ranks("valuation", "v2 = " + std::to_string(valuation), binomial(terms), 20);
  }
  for (const std::string& filter : filters) {
    std::size_t done = 0;
    Trial(weighted_bernoullis(300, 0), full ? 18 : 14, filter).filtered_cf([&](const Train& train) {
      ++done;
      for (std::size_t bond = 1; bond < train.size(); ++bond) {
        emit("profile", filter, {{"terms", done}, {"bond", bond}, {"rank", train[bond].left}});
      }
    });
  }
}

void train_against_dense(bool full) {
  const Model model = weighted_bernoullis(3000, 0);
  for (int bits = 10; bits <= (full ? 20 : 16); bits += 2) {
    Trial trial(model, bits, "exponential");
    const Stopwatch train_watch;
    std::size_t peak_bytes = 0;
    const Reduced cf =
        trial.filtered_cf([&](const Train& train) { peak_bytes = std::max(peak_bytes, tensor::bytes(train)); }).reduced;
    const dirichlet::TrainValues train = trial.invert(cf.train);
    const double train_seconds = train_watch.seconds();
    const Stopwatch dense_watch;
    const auto dense = trial.dense();
    emit("scaling", "dense",
         {{"bits", bits}, {"seconds", dense_watch.seconds()}, {"bytes", 2 * sizeof(Complex) * trial.grid.points()}});
    double deviation = 0;
    for (std::uint64_t j = 0; j < trial.grid.points(); ++j) {
      deviation = std::max(deviation, std::abs(train.cdf(j) - dense->cdf(j)));
    }
    emit("scaling", "train",
         {{"bits", bits},
          {"seconds", train_seconds},
          {"bytes", tensor::bytes(cf.train)},
          {"peak_bytes", peak_bytes},
          {"rank", tensor::max_rank(cf.train)},
          {"peak", cf.peak_rank},
          {"deviation", deviation}});
  }
}

}  // namespace tailtrain::reproduce
