#include <fmt/format.h>

#include <numbers>
#include <tailtrain/tensor/algebra.hpp>

#include "trial.hpp"

namespace tailtrain::reproduce {
namespace {

/// The L1 error of a lognormal density, by the trapezoid rule on grid points that are spaced evenly in log x.
double density_error(const Trial& trial, dirichlet::GridValues& inversion, double sigma) {
  double total = 0;
  double before = std::abs(inversion.density(0));
  for (std::uint64_t last = 0, j = 1; j < trial.grid.points(); last = j, j += 1 + j / 64) {
    const double x = trial.point(j);
    const double exact =
        std::exp(-std::pow(std::log(x) / sigma, 2) / 2) / (x * sigma * std::sqrt(2 * std::numbers::pi));
    const double error = std::abs(inversion.density(j) - exact);
    total += (before + error) / 2 * (x - trial.point(last));
    before = error;
  }
  return total;
}

void one_lognormal(bool full) {
  for (const double sigma : {1.0, 2.0, 3.0}) {
    for (int bits = 8; bits <= 44; bits += full ? 2 : 4) {
      for (const bool gubner : {false, true}) {
        Trial trial(lognormal(sigma, gubner), bits, "none");
        dirichlet::TrainValues train = trial.invert(trial.filtered_cf().reduced.train);
        emit(gubner ? "lognormal_gubner" : "lognormal_train", fmt::format("sigma = {}", sigma),
             {{"bits", bits}, {"l1", density_error(trial, train, sigma)}});
        if (gubner || bits > (full ? 22 : 16)) continue;
        emit("lognormal_dense", fmt::format("sigma = {}", sigma),
             {{"bits", bits}, {"l1", density_error(trial, *trial.dense(), sigma)}});
      }
    }
  }
}

}  // namespace

void lognormal_sums(bool full) {
  one_lognormal(full);
  for (std::uint64_t seed = 0; seed < (full ? 3 : 1); ++seed) {
    const Model model = weighted_lognormals(100, seed);
    for (int bits = 12; bits <= (full ? 48 : 42); bits += full ? 2 : 6) {
      Trial trial(model, bits, "none");
      const Stopwatch watch;
      const Reduced cf = trial.filtered_cf().reduced;
      dirichlet::TrainValues train = trial.invert(cf.train);
      const double seconds = watch.seconds();
      const dirichlet::SelfError error = train.self_error(nullptr);
      emit("lognormal_sum", "train",
           {{"bits", bits},
            {"seconds", seconds},
            {"cdf", error.cdf},
            {"density", error.density},
            {"cf_rank", tensor::max_rank(cf.train)},
            {"rank", tensor::max_rank(train.cdf_train())}});
      if (bits > (full ? 22 : 18)) continue;
      const Stopwatch dense_watch;
      const auto dense = trial.dense();
      emit("lognormal_sum", "dense", {{"bits", bits}, {"seconds", dense_watch.seconds()}});
    }
  }
}

}  // namespace tailtrain::reproduce
