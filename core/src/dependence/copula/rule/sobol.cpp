#include "dependence/copula/rule/sobol.hpp"

#include <bit>
#include <boost/random/sobol.hpp>
#include <tailtrain/sdk/random.hpp>

#include "dependence/formulas.hpp"

namespace tailtrain::copula {
namespace {

std::uint32_t reversed_bits(std::uint32_t x) {
  x = (x & 0x55555555U) << 1U | (x >> 1U & 0x55555555U);
  x = (x & 0x33333333U) << 2U | (x >> 2U & 0x33333333U);
  x = (x & 0x0f0f0f0fU) << 4U | (x >> 4U & 0x0f0f0f0fU);
  return __builtin_bswap32(x);
}

/// Owen's scramble flips each digit by a coin that depends on those before it. Sums, odd multiples, and an xor with an
/// even multiple all carry upwards alone, so they make such coins (Laine and Karras, 2011; Burley, 2020).
std::uint32_t scrambled_cell(std::uint32_t digits, std::uint64_t key) {
  const auto low = static_cast<std::uint32_t>(key), high = static_cast<std::uint32_t>(key >> 32U);
  digits ^= digits * 0x9e3779b8U;
  digits = (digits + low) * (high | 1U);
  digits ^= digits * 0x85ebca6aU;
  digits ^= digits * 0xc2b2ae34U;
  return reversed_bits(digits) ^ high;
}

/// The normal quantile of a cell's middle to 1e-12, by a polynomial on each eighth of an octave of the smaller tail.
class CellQuantiles {
 public:
  CellQuantiles() {
    for (std::size_t j = 0; j < size; ++j)
      nodes_[j] = (1 - std::cos(std::numbers::pi * (static_cast<double>(j) + 0.5) / size)) / 2;
    for (std::size_t piece = 0; piece < pieces_.size(); ++piece) {
      const auto from = std::bit_cast<double>((first_piece + piece) << free_bits);
      const auto to = std::bit_cast<double>((first_piece + piece + 1) << free_bits);
      std::array<double, size>& differences = pieces_[piece];
      for (std::size_t j = 0; j < size; ++j)
        differences[j] = dependence::normal_quantile((from + (to - from) * nodes_[j]) * 0x1p-32);
      for (std::size_t order = 1; order < size; ++order) {
        for (std::size_t j = size - 1; j >= order; --j)
          differences[j] = (differences[j] - differences[j - 1]) / (nodes_[j] - nodes_[j - order]);
      }
    }
  }

  double operator()(std::uint32_t cell) const {
    const std::uint32_t upper = cell >> 31U;
    const auto bits = std::bit_cast<std::uint64_t>((cell ^ (0U - upper)) + 0.5);
    constexpr std::uint64_t piece_length = std::uint64_t{1} << free_bits;
    const double t = static_cast<double>(static_cast<std::int64_t>(bits % piece_length)) / piece_length;
    const std::array<double, size>& differences = pieces_[(bits >> free_bits) - first_piece];
    double sum = differences.back();
#pragma GCC unroll 8
    for (std::size_t j = 2; j <= size; ++j) sum = sum * (t - nodes_[size - j]) + differences[size - j];
    return (1 - 2.0 * upper) * sum;
  }

 private:
  static constexpr std::size_t size = 8, octaves = 32, piece_bits = 3, free_bits = 52 - piece_bits;
  static constexpr std::uint64_t first_piece = std::bit_cast<std::uint64_t>(0.5) >> free_bits;

  std::array<double, size> nodes_{};
  /// Newton's divided differences.
  std::array<std::array<double, size>, octaves << piece_bits> pieces_{};
};

}  // namespace

SobolPoints::SobolPoints(std::size_t points, std::size_t dimensions) : dimensions_(dimensions), digits_(dimensions) {
  // The engine starts after the origin.
  boost::random::sobol_engine<std::uint32_t, 32> engine(dimensions);
  while (digits_.size() < points * dimensions) digits_.push_back(reversed_bits(engine()));
}

std::vector<std::uint64_t> SobolPoints::scramble(std::uint64_t seed) const {
  std::vector<std::uint64_t> keys(dimensions_);
  std::ranges::generate(keys, Random(seed));
  return keys;
}

void SobolPoints::normal(std::size_t point, std::span<const std::uint64_t> keys, std::span<double> out) const {
  static const CellQuantiles quantile;
  for (std::size_t j = 0; j < dimensions_; ++j) {
    const std::uint32_t cell = scrambled_cell(digits_[point * dimensions_ + j], keys[j]);
    out[j] = quantile(cell);
  }
}

}  // namespace tailtrain::copula
