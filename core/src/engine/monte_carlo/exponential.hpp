#pragma once

#include <array>
#include <cmath>
#include <tailtrain/sdk/random.hpp>

namespace tailtrain {

/// Exponential variates of mean 1 by Marsaglia and Tsang's ziggurat: 98 in 100 take one word and no logarithm.
class Exponentials {
 public:
  Exponentials() {
    const double area = (tail_start + 1) * std::exp(-tail_start);
    edges_[0] = tail_start + 1;
    edges_[1] = tail_start;
    for (std::size_t i = 2; i < layers; ++i) edges_[i] = -std::log(std::exp(-edges_[i - 1]) + area / edges_[i - 1]);
  }

  double operator()(Random& random) const {
    for (;;) {
      const std::uint64_t word = random();
      const std::size_t layer = word % layers;
      const double x = static_cast<double>(static_cast<std::int64_t>(word >> 11U)) * 0x1p-53 * edges_[layer];
      if (x < edges_[layer + 1]) [[likely]] {
        return x;
      }
      if (layer == 0) return tail_start - std::log(random.uniform());
      const double low = std::exp(-edges_[layer]);
      if (low + random.uniform() * (std::exp(-edges_[layer + 1]) - low) < std::exp(-x)) return x;
    }
  }

 private:
  static constexpr std::size_t layers = 256;
  /// The edge from which 256 layers of equal area end exactly at the peak.
  static constexpr double tail_start = 7.69711747013104972;

  std::array<double, layers + 1> edges_{};
};

}  // namespace tailtrain
