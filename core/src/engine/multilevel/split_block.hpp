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

  /// The first of these, as many as fit. `store` adds to as many.
  void add(Part part, std::span<const Complex> modes);
  void store(Part part, std::span<Complex> modes) const;

  /// To the base.
  void add(double constant);
  void add(double factor, const SplitBlock& other);
  /// By constant + factor * other.
  void multiply(const SplitBlock& other, double constant = 0, double factor = 1);
  /// By (1 - chance + chance * claim)^copies.
  void multiply_by_events(const SplitBlock& claim, double chance, double copies);
  /// The exponent is whole.
  void multiply_by_power(const SplitBlock& other, double exponent);
  /// Turns the transform of one draw into that of the count's draws.
  void compound(const grid::TiltedCount& count);
  /// Into the slope of that in the transform of one draw.
  void compound_slope(const grid::TiltedCount& count);

  static double seconds(const grid::Count& count);

 private:
  void compound_mixed_poisson(double mean, double dispersion);
  /// By the function itself, or by its slope.
  void compound_by(const grid::GeneratingFunction& function, bool slope);
  /// The sum of masses[i].mass times this to the power masses[i].value.
  [[nodiscard]] SplitBlock polynomial(std::span<const Atom> masses) const;

  /// The real and imaginary parts of the base, then those of the extra.
  alignas(size) std::array<double, 4 * size> parts_{};
};

}  // namespace tailtrain::multilevel
