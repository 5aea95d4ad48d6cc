#include "blocks/octave_table.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace tailtrain::builtin {

OctaveTable::Series OctaveTable::fit(double middle, double half_width) const {
  constexpr std::size_t size = std::tuple_size_v<Series>;
  static const auto cosines = [] {
    std::array<long double, 4 * size> all{};
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = std::cos(std::numbers::pi_v<long double> * i / (2 * size));
    return all;
  }();
  std::array<long double, size> sums{};
  for (std::size_t node = 1; node < 2 * size; node += 2) {
    const double value = function_(static_cast<double>(middle + half_width * cosines[node]));
    for (std::size_t n = 0; n < size; ++n) sums[n] += value * cosines[n * node % cosines.size()];
  }
  Series series{};
  for (std::size_t n = 0; n < size; ++n) series[n] = static_cast<double>(sums[n] * (n == 0 ? 1 : 2) / size);
  return series;
}

double OctaveTable::operator()(double x) const {
  int exponent = 0;
  const double mantissa = std::frexp(x, &exponent);
  if (!std::isnormal(x) || std::abs(exponent) >= reach) return function_(x);
  const int octave = exponent + reach, half = mantissa < 0.75 ? 0 : 1;
  const double middle = 0.625 + 0.25 * half, t = (mantissa - middle) * 8;
  const auto& shelf = shelves_[octave / octaves_a_shelf].get(
      [] { return std::vector<Lazy<Series>>(std::size_t{2} * octaves_a_shelf); });
  const Series& series = shelf[2 * (octave % octaves_a_shelf) + half].get(
      [&] { return fit(std::ldexp(middle, exponent), std::ldexp(0.125, exponent)); });
  // Clenshaw's recurrence.
  double last = 0, before = 0;
  for (std::size_t n = series.size(); n-- > 1;) before = std::exchange(last, (series[n] - before) + 2 * t * last);
  return series[0] + (t * last - before);
}

}  // namespace tailtrain::builtin
