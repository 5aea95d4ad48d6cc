#include <numbers>

#include "tensor/dense.hpp"

using namespace tailtrain;
using namespace tailtrain::testing;

namespace {

void for_each_truncator(const std::function<void(const Truncator&)>& check) {
  for (const std::string name : {"svd", "variational"}) {
    CAPTURE(name);
    check(*make_truncator(registry(), name));
  }
}

}  // namespace

TEST_CASE("truncators stay within the tolerance and own up to their error") {
  for_each_truncator([](const Truncator& truncator) {
    Random random(6);
    for (const auto& shape : {std::array{1, 1, 1}, {2, 2, 2}, {11, 40, 2}, {12, 20, 18}}) {
      const std::size_t bits = shape[0];
      const Train a = random_train(bits, shape[1], random, 0.4);
      const Train b = random_train(bits, shape[2], random, 0.2);
      const Dense x = expand(a);
      const Dense y = expand(b);
      const Dense product = tabulate(bits, [&](std::size_t k) { return x[k] * y[k]; });
      for (const double relative : {1e-2, 1e-6, 1e-12}) {
        CAPTURE(bits);
        CAPTURE(relative);
        const auto holds = [&](const Truncated& result, const Dense& exact) {
          CHECK(distance(expand(result.train), exact) <= 1.01 * result.discarded + 1e-15 * length(exact));
          CHECK(result.discarded <= 1.000001 * relative * length(exact));
        };
        holds(truncator.truncate(a, {relative * length(x), 256}), x);
        holds(truncator.multiply(a, b, {relative * length(product), 256}), product);
      }
    }
  });
}

TEST_CASE("truncators cut at the singular values") {
  // Waves that are orthogonal on both halves of the index: their sizes are the middle bond's singular values.
  std::vector<Term> terms;
  terms.reserve(40);
  for (int j = 0; j < 40; ++j) {
    terms.push_back({std::pow(0.6, j) / 64, Complex(0, 2 * std::numbers::pi * j * 65 / 4096)});
  }
  const Train train = tensor::exponential_sum(12, terms);
  for_each_truncator([&](const Truncator& truncator) {
    for (const std::size_t optimal : {5, 20, 30}) {
      const double tail = std::pow(0.6, optimal) / std::sqrt(1 - 0.36);
      const std::size_t rank = tensor::ranks(truncator.truncate(train, {1.05 * tail, 256}).train)[5];
      // The bond has only its share of the tolerance.
      CHECK(rank >= optimal - 1);
      CHECK(rank <= optimal + 2);
    }
  });
}

TEST_CASE("truncators find the true rank at any scale and on 2^60 points") {
  for_each_truncator([](const Truncator& truncator) {
    for (const double size : {1e-200, 1.0, 1e200}) {
      const std::vector<Term> terms{{0.7, 0}, {0.3, Complex(0, 0.5)}};
      const Train wave = tensor::exponential_sum(60, terms);
      Train scaled = tensor::add(wave, wave);
      tensor::scale(scaled, size);
      const Truncated square = truncator.multiply(scaled, wave, {1e-4 * size, 16});
      CHECK(tensor::max_rank(square.train) == 3);
      const Complex expected = 2.0 * std::pow(0.7 + 0.3 * std::polar(1.0, 0.5 * 12345), 2);
      CHECK(std::abs(tensor::evaluate(square.train, 12345) / size - expected) <= 1e-12);
    }
  });
}

TEST_CASE("a tolerance below the rounding floor gives the floor, and says so") {
  for_each_truncator([](const Truncator& truncator) {
    const Train ramp = tensor::line(60, 1, 0x1p-60);
    const Truncated square = truncator.multiply(ramp, ramp, {0, 16});
    CHECK(tensor::max_rank(square.train) <= 4);
    CHECK(square.discarded >= 1e-16 * 0x1p30);
    CHECK(tensor::max_rank(truncator.truncate(tensor::exponential(9, {0, 0}), {0, 1}).train) == 1);
  });
}

TEST_CASE("a rank past its cap and a NaN are errors") {
  for_each_truncator([](const Truncator& truncator) {
    Random random(7);
    Train train = random_train(12, 20, random);
    CHECK(fault_of([&] { (void)truncator.truncate(train, {1e-9, 19}); }) == Fault::over_limit);
    CHECK(fault_of([&] { (void)truncator.multiply(train, train, {1e-9, 20}); }) == Fault::over_limit);
    train[4].data[7] = unknown;
    CHECK(fault_of([&] { (void)truncator.truncate(train, {1e-9, 64}); }) == Fault::failed);
  });
}
