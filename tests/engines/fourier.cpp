#include <numbers>

#include "fixtures.hpp"
#include "numeric/fft.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::test {
namespace {

using Wide = std::complex<long double>;

Wide turned(long double turns) { return std::polar(1.0L, 2 * std::numbers::pi_v<long double> * turns); }

/// exp(2 pi i k turns), with the product split exactly in two.
Wide turned(double turns, std::size_t k) {
  const double fraction = turns - std::rint(turns);
  const double product = fraction * static_cast<double>(k);
  return turned(static_cast<long double>(product - std::rint(product)) +
                std::fma(fraction, static_cast<double>(k), -product));
}

std::vector<Complex> unit_numbers(Random& random, std::size_t size) {
  std::vector<Complex> numbers(size);
  for (Complex& z : numbers) z = std::polar(1.0, 2 * std::numbers::pi * random.uniform());
  return numbers;
}

TEST_CASE("the FFT matches direct sums, whole and in four steps") {
  Random random(1);
  for (const std::size_t size : {1, 2, 7, 60, 1024, 65536, 65537, 81920, 131072}) {
    for (const int sign : {-1, 1}) {
      CAPTURE(size);
      const auto input = unit_numbers(random, size);
      auto output = input;
      fft(output, sign);
      for (const std::size_t j : {random() % size, random() % size}) {
        Wide sum = 0;
        for (std::size_t k = 0; k < size; ++k) {
          sum += Wide(input[k]) * turned(sign * static_cast<long double>(j * k % size) / size);
        }
        CHECK(std::abs(Wide(output[j]) - sum) <= 3e-15 * std::sqrt(size));
      }
    }
  }
}

TEST_CASE("a large FFT puts every entry in its place") {
  constexpr std::size_t size = 3 << 15;
  constexpr std::size_t spike = 12347;
  std::vector<Complex> data(size);
  data[spike] = 1;
  fft(data, 1);
  long double worst = 0;
  for (std::size_t j = 0; j < size; ++j) {
    worst = std::max(worst, std::abs(Wide(data[j]) - turned(static_cast<long double>(j * spike % size) / size)));
  }
  CHECK(worst < 2e-15);
}

TEST_CASE("both non-uniform sums keep their error on a lone term, the worst case") {
  Random random(2);
  for (const std::size_t size : {1, 5, 16, 80, 96, 777, 4096, 40960}) {
    for (const double scale : {1e-9, 1.0, 1e7, 1e300}) {
      CAPTURE(size);
      CAPTURE(scale);
      const double place = scale * (random.uniform() - 0.5);
      const Complex strength = std::polar(1.0, 7 * random.uniform());
      std::vector<Complex> modes(size);
      spikes_to_modes({&place, 1}, {&strength, 1}, modes);
      long double worst = 0;
      for (std::size_t k = 0; k < size; ++k) {
        worst = std::max(worst, std::abs(Wide(modes[k]) - Wide(strength) * turned(place, k)));
      }
      for (const std::size_t k : {std::size_t{0}, size / 3, size - 1}) {
        modes.assign(size, 0);
        modes[k] = strength;
        const ModeSum sum(modes);
        for (const double t : uniforms(random, 50, -scale, scale)) {
          worst = std::max(worst, std::abs(Wide(sum(t)) - Wide(strength) * std::conj(turned(t, k))));
        }
      }
      CHECK(worst <= nufft_error);
    }
  }
}

TEST_CASE("many spikes match direct sums, with the same bits on one thread") {
  Random random(3);
  const auto turns = uniforms(random, 40000, -2, 2);
  const auto strengths = unit_numbers(random, turns.size());
  for (const std::size_t size : {100, 40000}) {
    const auto transform = [&] {
      std::vector<Complex> modes(size);
      spikes_to_modes(turns, strengths, modes);
      return modes;
    };
    const auto modes = transform();
    CHECK(modes == on_one_thread(transform));
    for (const std::size_t k : {std::size_t{0}, size / 2, size - 1}) {
      Wide sum = 0;
      for (std::size_t j = 0; j < turns.size(); ++j) sum += Wide(strengths[j]) * turned(turns[j], k);
      // Errors of random terms add in squares.
      CHECK(std::abs(Wide(modes[k]) - sum) <= nufft_error * std::sqrt(turns.size()));
    }
  }
}

TEST_CASE("a million equal spikes do not pile up rounding") {
  const Numbers turns(1000000, 0.123);
  const std::vector<Complex> strengths(turns.size(), 0.1);
  std::vector<Complex> modes(64);
  spikes_to_modes(turns, strengths, modes);
  const long double total = static_cast<long double>(0.1) * turns.size();
  for (std::size_t k = 0; k < modes.size(); ++k)
    CHECK(std::abs(Wide(modes[k]) / total - turned(0.123, k)) <= nufft_error);
}

}  // namespace
}  // namespace tailtrain::test
