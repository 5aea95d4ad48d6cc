#include "dependence/copula/rule/sobol.hpp"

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
std::uint32_t scrambled(std::uint32_t digits, std::uint64_t key) {
  const auto low = static_cast<std::uint32_t>(key), high = static_cast<std::uint32_t>(key >> 32U);
  digits ^= digits * 0x9e3779b8U;
  digits = (digits + low) * (high | 1U);
  digits ^= digits * 0x85ebca6aU;
  digits ^= digits * 0xc2b2ae34U;
  return digits ^ reversed_bits(high);
}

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
  for (std::size_t j = 0; j < dimensions_; ++j) {
    const std::uint32_t cell = reversed_bits(scrambled(digits_[point * dimensions_ + j], keys[j]));
    out[j] = dependence::normal_quantile((cell + 0.5) * 0x1p-32);
  }
}

}  // namespace tailtrain::copula
