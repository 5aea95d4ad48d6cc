/// Taylor polynomials in place of a dear transform that many rows share.
#pragma once

#include <memory>
#include <tailtrain/sdk/nested.hpp>

#include "blocks/lazy.hpp"

namespace tailtrain::builtin {

/// E exp(t Y / range) for a Y within a stretch of that length, on squares of side 2 that are fitted when first met.
/// Its error is absolute, beside the value at Re t.
class Patches {
 public:
  Patches(Nested law, double range);
  /// The same patches for all blocks alive that have this law, such as one for each value of a common factor.
  static std::shared_ptr<const Patches> shared(const Nested& law, double range);

  [[nodiscard]] static bool covers(Complex t) {
    return std::abs(t.real()) <= half_width && std::abs(t.imag()) <= height;
  }
  [[nodiscard]] Complex operator()(Complex t) const;

 private:
  static constexpr int half_width = 32, height = 1024;
  /// No derivative is larger than the transform's modulus can be, so the corners leave 1.42^21 / 21!.
  using Patch = std::array<Complex, 21>;

  [[nodiscard]] Patch fit(Complex centre) const;

  Nested law_;
  double range_, middle_;
  std::array<Lazy<std::vector<Lazy<Patch>>>, half_width + 1> columns_;
};

}  // namespace tailtrain::builtin
