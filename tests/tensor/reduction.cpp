#include "engine/reduction.hpp"

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <atomic>

#include "tensor/dense.hpp"

using namespace tailtrain;
using namespace tailtrain::testing;

namespace {

constexpr std::size_t coin_bits = 9;

std::vector<Term> coin_terms(std::size_t leaf) {
  Random random(leaf);
  const double p = random.uniform() / 4;
  return {{1 - p, 0}, {p, Complex(0, random.uniform() / 20)}};
}

Train coin_leaf(std::size_t leaf) { return tensor::exponential_sum(coin_bits, coin_terms(leaf)); }

Reduced reduce_on(int threads, std::size_t leaves, const Options& options, const Truncator& truncator,
                  const std::function<Train(std::size_t)>& leaf = coin_leaf, std::size_t max_rank = 64) {
  const tbb::global_control enough(tbb::global_control::max_allowed_parallelism, 8);
  const Context context(options, registry());
  return tbb::task_arena(threads).execute([&] {
    return reduce_trains(leaves, leaf, truncator, {1e-10, max_rank}, context);
  });
}

/// Counts the trains that are built and not yet multiplied away.
struct Census final : Truncator {
  mutable std::atomic<int> alive = 0, most = 0;

  [[nodiscard]] Truncated truncate(Train train, const Truncation& /*rule*/) const override {
    most = std::max(most.load(), ++alive);
    return {std::move(train)};
  }
  [[nodiscard]] Truncated multiply(const Train& a, const Train& b, const Truncation& /*rule*/) const override {
    --alive;
    return {tensor::hadamard(a, b)};
  }
};

}  // namespace

TEST_CASE("the graph gives the plain product, bit for bit on any number of threads") {
  const auto svd = make_truncator(registry(), "svd");
  for (const std::string order : {"tree", "sequential"}) {
    for (const std::size_t leaves : {1, 2, 3, 7, 16, 45}) {
      CAPTURE(order);
      CAPTURE(leaves);
      Dense plain(std::size_t{1} << coin_bits, 1);
      for (std::size_t leaf = 0; leaf < leaves; ++leaf) {
        const Dense factor = expand(coin_leaf(leaf));
        for (std::size_t k = 0; k < plain.size(); ++k) plain[k] *= factor[k];
      }
      Options options;
      options.reduction = order;
      const Reduced alone = reduce_on(1, leaves, options, *svd);
      CHECK(distance(expand(alone.train), plain) <= alone.discarded);
      CHECK(alone.discarded <= 2e-10 * static_cast<double>(leaves));
      CHECK(alone.peak_rank >= tensor::max_rank(alone.train));
      for (const int threads : {2, 5}) {
        const Reduced shared = reduce_on(threads, leaves, options, *svd);
        CHECK(distance(expand(shared.train), expand(alone.train)) == 0);
        CHECK(shared.discarded == alone.discarded);
      }
    }
  }
}

TEST_CASE("the graph holds few trains at a time, and reports its progress") {
  for (const std::string order : {"tree", "sequential"}) {
    Options options;
    options.reduction = order;
    double done = 0;
    options.progress = [&](std::string_view, double share) { done = share; };
    const Census census;
    reduce_on(3, 20000, options, census, [](std::size_t) { return tensor::exponential(2, {1, 0}); });
    CHECK(census.most <= 150);
    CHECK(done == 1);
  }
}

TEST_CASE("errors, the rank cap and a request to stop end the graph early") {
  const auto svd = make_truncator(registry(), "svd");
  std::atomic<std::size_t> built = 0;
  const auto counted = [&](std::size_t leaf) {
    ++built;
    if (leaf == 40) throw Error(Fault::bad_input, "leaf 40");
    return coin_leaf(leaf);
  };
  Options options;
  options.reduction = "sequential";
  CHECK(fault_of([&] { reduce_on(3, 100000, options, *svd, counted); }) == Fault::bad_input);
  CHECK(built < 100);
  CHECK(fault_of([&] { reduce_on(3, 30, {}, *svd, coin_leaf, 3); }) == Fault::over_limit);
  built = 0;
  options.cancelled = [&] { return built >= 10; };
  CHECK(fault_of([&] { reduce_on(3, 100000, options, *svd, counted); }) == Fault::cancelled);
  CHECK(built < 20);
}
