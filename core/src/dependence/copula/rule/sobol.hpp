#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace tailtrain::copula {

/// The first points of Sobol's sequence, to be read as normal vectors under any number of scrambles.
class SobolPoints {
 public:
  SobolPoints() = default;
  SobolPoints(std::size_t points, std::size_t dimensions);

  /// One key for each dimension, which makes a scramble.
  [[nodiscard]] std::vector<std::uint64_t> scramble(std::uint64_t seed) const;
  void normal(std::size_t point, std::span<const std::uint64_t> keys, std::span<double> out) const;

 private:
  std::size_t dimensions_ = 0;
  /// The leading digit is the lowest bit.
  std::vector<std::uint32_t> digits_;
};

}  // namespace tailtrain::copula
