#include "tensor/dense.hpp"

using namespace tailtrain;
using namespace tailtrain::testing;

namespace {

struct Function final : Source {
  std::function<Complex(double)> value;
  std::function<double(double)> allowed = [](double) { return 1e-10; };
  std::vector<Term> terms;
  mutable std::size_t samples = 0;

  explicit Function(std::function<Complex(double)> function) : value(std::move(function)) {}

  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    samples += k.size();
    for (std::size_t i = 0; i < k.size(); ++i) {
      values[i] = value(k[i]);
      slack[i] = allowed(k[i]);
    }
  }
  [[nodiscard]] bool exponential_sum(Sink<Term> out) const override {
    for (const Term& term : terms) out.push(term);
    return !terms.empty();
  }
};

Train build(const std::string& name, const Source& source, std::size_t bits, std::size_t max_rank = 256,
            std::size_t max_samples = 1000000) {
  return make_builder(registry(), name)->build(source, {bits, max_rank, max_samples});
}

/// The worst error over its slack: at every index of a short grid, else at some of every scale.
double worst_excess(const Train& train, const Function& source) {
  Random random(8);
  double worst = 0;
  const bool all = train.size() <= 13;
  for (std::uint64_t i = 0; i < (all ? std::uint64_t{1} << train.size() : 5000); ++i) {
    const std::uint64_t index = all ? i : random() >> (63 - i % train.size());
    const auto k = static_cast<double>(index);
    worst = std::max(worst, std::abs(tensor::evaluate(train, index) - source.value(k)) / source.allowed(k));
  }
  return worst;
}

/// A gamma CF over the kernel of the CDF, with a slack that falls like the kernel.
Function slow_decay() {
  Function source([](double k) { return std::pow(Complex(1, -(k + 0.5) / 300), -0.3) / Complex(k + 0.5, -0.2); });
  source.allowed = [](double k) { return 1e-11 / (k + 1); };
  return source;
}

}  // namespace

TEST_CASE("sampling builders hold at every index") {
  const std::vector<Function> sources{
      slow_decay(),
      Function([](double k) { return std::exp(Complex(-k * k / 2e4, 0.3 * k)); }),
      Function([](double k) { return std::exp(-std::pow((k - 3000) / 150, 2)); }),
      Function([](double k) { return std::sqrt(std::abs(k - 1234.5)) / 100; }),
      Function([](double k) { return k < 700 ? 1.0 : 0.0; }),
      Function([](double /*k*/) { return 0.0; }),
  };
  for (const std::string name : {"multiscale", "tci"}) {
    for (const std::size_t bits : {1, 2, 5, 6, 13}) {
      for (std::size_t i = 0; i < sources.size(); ++i) {
        CAPTURE(name);
        CAPTURE(bits);
        CAPTURE(i);
        CHECK(worst_excess(build(name, sources[i], bits), sources[i]) <= 1);
      }
    }
  }
}

TEST_CASE("samples grow with the bits, and ranks not at all") {
  for (const auto& limits : {std::pair{"multiscale", 40}, {"tci", 900}}) {
    for (const std::size_t bits : {20, 40, 60}) {
      const std::string name = limits.first;
      CAPTURE(name);
      CAPTURE(bits);
      const Function source = slow_decay();
      const Train train = build(name, source, bits);
      CHECK(source.samples <= limits.second * bits);
      CHECK(tensor::max_rank(train) <= 33);
      CHECK(worst_excess(train, source) <= 1);
    }
  }
}

TEST_CASE("panels below the slack cost no rank") {
  const Function source([](double k) { return std::exp(-k); });
  const std::vector<std::size_t> ranks = tensor::ranks(build("multiscale", source, 50));
  CHECK(*std::max_element(ranks.begin(), ranks.begin() + 40) == 1);
  CHECK(source.samples <= 15 * 50);
}

TEST_CASE("noise is refused, by samples or by rank") {
  const Function noise([](double k) { return Random(static_cast<std::uint64_t>(k * 1024)).uniform(); });
  for (const std::string name : {"multiscale", "tci"}) {
    CHECK(fault_of([&] { build(name, noise, 30, 100000, 20000); }) == Fault::not_converged);
    CHECK(fault_of([&] { build(name, noise, 30, 40); }) == Fault::over_limit);
  }
}

TEST_CASE("exponential-sum is exact, and refuses other sources by name") {
  std::vector<Term> terms;
  Function source([&](double k) {
    Complex sum = 0;
    for (const Term& term : terms) sum += term.coefficient * std::exp(term.rate * k);
    return sum;
  });
  CHECK_THROWS_WITH(build("exponential-sum", source, 8), doctest::Contains("exponential-sum"));

  source.terms = terms = {{0.75, 0}, {0.25, Complex(0, 0.125)}};
  source.allowed = [](double) { return 1e-14; };
  const Train coin = build("exponential-sum", source, 50);
  CHECK(tensor::max_rank(coin) == 2);
  CHECK(worst_excess(coin, source) <= 1);

  terms.clear();
  for (int i = 0; i < 300; ++i) terms.push_back({1.0 / 300, Complex(-1, 0.2) * std::exp(-0.08 * i)});
  source.terms = terms;
  source.allowed = [](double) { return 1e-10; };
  const Train mixture = build("exponential-sum", source, 36, 32);
  CHECK(worst_excess(mixture, source) <= 1);
  CHECK(fault_of([&] { build("exponential-sum", source, 36, 4); }) == Fault::over_limit);
}
