#pragma once

#include <array>

#include "engine/grid/tilted_count.hpp"

namespace tailtrain::multilevel {

/// A few modes of a transform, each as a base and what some extra outcomes add to it. All start at 0.
class SplitBlock {
 public:
  static constexpr std::size_t size = 32;
  enum class Part { base, extra };

  static SplitBlock one();

  /// The first of these, as many as fit. `store` writes as many of the extra part.
  void add(Part part, std::span<const Complex> modes);
  void store(std::span<Complex> modes) const;

  /// To the base.
  void add(double constant);
  void add(double factor, const SplitBlock& other);
  void multiply(const SplitBlock& other);
  /// The exponent is whole.
  void multiply_by_power(const SplitBlock& other, double exponent);
  /// Turns the transform of one draw into that of the count's draws.
  void compound(const grid::TiltedCount& count);

  static double seconds(const grid::Count& count);

 private:
  void compound_mixed_poisson(double mean, double dispersion);

  /// The real and imaginary parts of the base, then those of the extra.
  alignas(size) std::array<double, 4 * size> parts_{};
};

}  // namespace tailtrain::multilevel
