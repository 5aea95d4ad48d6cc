#pragma once

#include <cstdint>

namespace tailtrain {

/// SplitMix64 (Steele, Lea and Flood, 2014). It serves as the engine of any standard distribution.
class Random {
 public:
  using result_type = std::uint64_t;

  /// Mixing the seed keeps the streams of neighbouring seeds apart.
  explicit Random(std::uint64_t seed) : state_(mix(seed)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() { return mix(state_ += 0x9e3779b97f4a7c15U); }

  /// Uniform on (0, 1), never at either end.
  double uniform() { return (static_cast<double>((*this)() >> 12U) + 0.5) * 0x1p-52; }

 private:
  static constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
  }
  std::uint64_t state_;
};

}  // namespace tailtrain
