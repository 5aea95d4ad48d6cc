#pragma once

#include <array>
#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain::grid {

/// A few modes with their real and imaginary parts apart, so that arithmetic on them runs in vectors. All start at 0.
class ModeBlock {
 public:
  static constexpr std::size_t size = 64;

  ModeBlock() = default;
  /// The first of these, as many as fit. `store` writes as many.
  explicit ModeBlock(std::span<const Complex> modes);
  void store(std::span<Complex> modes, double factor = 1) const;

  void add(double constant);
  void add(double factor, const ModeBlock& other);
  void multiply(const ModeBlock& other);
  /// The exponent is whole, and the base another block.
  void multiply_by_power(const ModeBlock& base, double exponent);
  /// Each u becomes (1 + u)^exponent, for a whole exponent. A small u keeps its digits.
  void raise_from_one(double exponent);
  void exponentiate();
  /// By (1 - chance + chance * claim)^copies.
  void multiply_by_events(const ModeBlock& claim, double chance, double copies);

 private:
  alignas(size) std::array<double, size> real_{};
  alignas(size) std::array<double, size> imaginary_{};
};

}  // namespace tailtrain::grid
