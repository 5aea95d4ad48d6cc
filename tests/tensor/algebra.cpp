#include <numbers>

#include "tensor/dense.hpp"
#include "tensor/kernels.hpp"

using namespace tailtrain;
using namespace tailtrain::testing;

TEST_CASE("a sum of exponentials on all scales is rounded within what it reports") {
  Random random(7);
  for (const std::size_t count : {40, 400}) {
    for (const Complex turn : {Complex(-1, 0), Complex(-0.3, 1), Complex(1e-5, 1)}) {
      std::vector<Term> terms;
      for (std::size_t i = 0; i < count; ++i)
        terms.push_back(
            {draw(random), turn * std::exp(turn.real() < 0 ? 6 - 24 * random.uniform() : -4 - 9 * random.uniform())});
      const Dense exact = tabulate(10, [&](std::size_t k) {
        Complex sum;
        for (const Term& term : terms) sum += term.coefficient * std::exp(term.rate * static_cast<double>(k));
        return sum;
      });
      for (const double tolerance : {1e-3, 1e-9}) {
        const Truncated rounded = tensor::exponential_sum(10, terms, {tolerance, 64});
        CHECK(rounded.discarded <= tolerance);
        CHECK(distance(expand(rounded.train), exact) <= 1.01 * rounded.discarded + 1e-14 * length(exact));
      }
    }
  }
}

TEST_CASE("exact operations match dense vectors") {
  Random random(1);
  for (const auto& shape : {std::pair{1, 1}, {2, 3}, {5, 2}, {9, 19}}) {
    const std::size_t bits = shape.first;
    CAPTURE(bits);
    const Train a = random_train(bits, shape.second, random);
    const Train b = random_train(bits, 3, random);
    const Dense x = expand(a);
    const Dense y = expand(b);
    const auto matches = [&](const Train& train, const std::function<Complex(std::size_t)>& entry) {
      const Dense expected = tabulate(train.size(), entry);
      return distance(expand(train), expected) <= 1e-13 * length(expected);
    };
    CHECK(matches(tensor::add(a, b), [&](std::size_t k) { return x[k] + y[k]; }));
    CHECK(matches(tensor::hadamard(a, b), [&](std::size_t k) { return x[k] * y[k]; }));
    CHECK(matches(tensor::real_part(a), [&](std::size_t k) { return x[k].real(); }));
    CHECK(matches(a, [&](std::size_t k) { return tensor::evaluate(a, k); }));
    std::vector<std::uint64_t> scattered(2 * x.size());
    for (std::size_t i = 0; i < scattered.size(); ++i) scattered[i] = (7 * i + 3) % x.size();
    const std::vector<Complex> entries = tensor::entries(a, scattered);
    CHECK(matches(a, [&](std::size_t k) { return entries[std::ranges::find(scattered, k) - scattered.begin()]; }));
    CHECK(matches(tensor::line(bits, 3, -0.5), [](std::size_t k) { return 3 - 0.5 * static_cast<double>(k); }));
    for (const std::size_t first : {std::size_t{0}, x.size() / 3, x.size() - 1, x.size()}) {
      CHECK(matches(tensor::step(bits, first), [&](std::size_t k) { return k >= first ? 1 : 0; }));
    }
    Train scaled = a;
    tensor::scale(scaled, {2, -1});
    CHECK(matches(scaled, [&](std::size_t k) { return x[k] * Complex(2, -1); }));
    if (bits > 1) {
      CHECK(matches(tensor::fix_bit(a, 0, 1), [&](std::size_t k) { return x[x.size() / 2 + k]; }));
      CHECK(matches(tensor::fix_bit(a, bits - 1, 0), [&](std::size_t k) { return x[2 * k]; }));
    }
    Complex inner = 0;
    Complex transform = 0;
    for (std::size_t k = 0; k < x.size(); ++k) {
      inner += std::conj(x[k]) * y[k];
      transform += x[k] * std::polar(1.0, 2 * std::numbers::pi * 0.37 * static_cast<double>(k));
    }
    CHECK(std::abs(tensor::inner(a, b) - inner) <= 1e-13 * length(x) * length(y));
    CHECK(std::abs(tensor::fourier_sum(a, -0.37) - transform) <= 1e-12 * length(x));
    CHECK(std::abs(tensor::norm(a) / length(x) - 1) <= 1e-14);
  }
}

TEST_CASE("any run of entries is expanded") {
  Random random(6);
  for (const std::size_t bits : {1, 2, 5}) {
    const Train train = random_train(bits, 3, random);
    const Dense dense = expand(train);
    for (auto first = dense.begin(); first != dense.end(); ++first) {
      for (auto end = first; end <= dense.end(); ++end) {
        Dense run(end - first, unknown);
        tensor::expand(train, first - dense.begin(), run);
        CHECK(distance(run, Dense(first, end)) <= 1e-14 * length(dense));
      }
    }
    Dense two(2);
    CHECK(fault_of([&] { tensor::expand(train, dense.size() - 1, two); }) == Fault::failed);
    CHECK(fault_of([&] { tensor::expand(train, ~std::uint64_t{0}, two); }) == Fault::failed);
  }
  // Across the middle of the longest grid, where every bit of the index turns over.
  const Train train = random_train(60, 9, random);
  const std::uint64_t first = (std::uint64_t{1} << 59U) - 777;
  Dense run(2048);
  tensor::expand(train, first, run);
  const Dense expected = tabulate(11, [&](std::size_t k) { return tensor::evaluate(train, first + k); });
  CHECK(distance(run, expected) <= 1e-13 * length(expected));
}

TEST_CASE("the Fourier operator is the discrete Fourier transform") {
  Random random(3);
  for (const std::size_t bits : {1, 2, 9}) {
    const Train train = random_train(bits, 18, random, 0.7);
    const Dense x = expand(train);
    for (const int sign : {-1, 1}) {
      const auto size = static_cast<double>(x.size());
      const Dense roots = tabulate(bits, [&](std::size_t k) {
        return std::polar(1.0, sign * 2 * std::numbers::pi * static_cast<double>(k) / size);
      });
      const Dense expected = tabulate(bits, [&](std::size_t j) {
        Complex sum = 0;
        for (std::size_t k = 0; k < x.size(); ++k) sum += x[k] * roots[j * k % x.size()];
        return sum;
      });
      CHECK(distance(expand(tensor::fourier_transform(train, sign, {0, 64}).train), expected) <=
            5e-14 * length(expected));
    }
  }
}

TEST_CASE("a geometric series on 2^60 points has its closed forms") {
  const double rate = -0x1p-50;
  const Train train = tensor::exponential(60, {1, rate});
  CHECK(tensor::evaluate(train, std::uint64_t{3} << 50U).real() == doctest::Approx(std::exp(-3)).epsilon(1e-14));
  CHECK(tensor::norm(train) == doctest::Approx(std::sqrt(-0.5 / rate)).epsilon(1e-13));
  const Truncated spectrum = tensor::fourier_transform(train, -1, {0, 64});
  CHECK(tensor::max_rank(spectrum.train) <= 24);
  for (const std::uint64_t j : {0, 1, 77, 5000}) {
    const double turns = std::ldexp(static_cast<double>(j), -60);
    const Complex expected = 1.0 / Complex(-rate, 2 * std::numbers::pi * turns);
    CHECK(std::abs(tensor::fourier_sum(train, turns) / expected - 1.0) <= 1e-13);
    CHECK(std::abs(tensor::evaluate(spectrum.train, j) / expected - 1.0) <= 1e-11);
  }
}

TEST_CASE("a long sum of exponentials is rounded without being formed") {
  Random random(4);
  std::vector<Term> terms;
  terms.reserve(150);
  for (int i = 0; i < 150; ++i) terms.push_back({draw(random), Complex(-1, 0.3) * std::exp(-0.08 * i)});
  const Dense expected = tabulate(11, [&](std::size_t k) {
    Complex sum = 0;
    for (const Term& term : terms) sum += term.coefficient * std::exp(term.rate * static_cast<double>(k));
    return sum;
  });
  const Truncated rounded = tensor::exponential_sum(11, terms, {1e-9, 256});
  CHECK(distance(expand(rounded.train), expected) <= rounded.discarded);
  CHECK(rounded.discarded <= 1e-9);
  CHECK(tensor::max_rank(rounded.train) <= 12);
}

TEST_CASE("each vector width gives the plain product and reflection") {
  using tensor::Index;
  Random random(5);
  const Index rows = 11;
  const Index depth = 131;
  const Index columns = 7;
  const Dense a = tabulate(11, [&](std::size_t) { return draw(random); });
  const Dense b = tabulate(10, [&](std::size_t) { return draw(random); });
  const tensor::MatrixView left{a.data(), rows, depth, 1, rows};
  const tensor::MatrixView right = tensor::MatrixView{b.data(), columns, depth, 1, columns}.adjoint();
  Dense expected(rows * columns);
  for (Index i = 0; i < rows * columns; ++i) {
    for (Index k = 0; k < depth; ++k) expected[i] += left(i % rows, k) * right(k, i / rows);
  }
  for (const auto width : {tensor::Simd::portable, tensor::Simd::avx2, tensor::Simd::avx512}) {
    Dense product(expected.size());
    add_product(left, right, product.data(), rows, width);
    CHECK(distance(product, expected) <= 1e-13);

    Core core(11, 1);
    std::copy_n(a.begin(), 22, core.data.begin());
    Complex passed;
    Complex plain;
    row_times_core(b.data(), core, {2, Complex(0, 1)}, &passed, width);
    for (std::size_t i = 0; i < 11; ++i) plain += b[i] * (2.0 * core(i, 0, 0) + Complex(0, 1) * core(i, 1, 0));
    CHECK(std::abs(passed - plain) <= 1e-14);

    // With u = e_3 + i e_10, the reflection takes (1 + 2i) e_3 to (2 - i) e_10.
    std::array<tensor::SplitBlock, 2> u{};
    std::array<tensor::SplitBlock, 2> x{};
    u[0].real[3] = u[1].imag[2] = x[0].real[3] = x[0].real[1] = 1;
    x[0].imag[3] = 2;
    double below = 0;
    reflect({u.data(), 2, 3}, x.data(), 1, &below, width);
    CHECK(Complex(x[1].real[2], x[1].imag[2]) == Complex(2, -1));
    CHECK(x[0].real[3] == 0);
    CHECK(below == 5);
  }
}
