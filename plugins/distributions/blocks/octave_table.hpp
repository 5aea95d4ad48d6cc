#pragma once

#include <array>
#include <functional>
#include <vector>

#include "blocks/lazy.hpp"

namespace tailtrain::builtin {

/// Polynomials in place of a dear function that is analytic for Re x > 0 and grows or falls like a low power. Each
/// serves half an octave, and is fitted when first met. They keep the function's relative accuracy.
class OctaveTable {
 public:
  explicit OctaveTable(std::function<double(double)> function) : function_(std::move(function)) {}

  [[nodiscard]] double operator()(double x) const;

 private:
  /// The function itself answers beyond this many octaves from 1.
  static constexpr int reach = 128, octaves_a_shelf = 8;
  /// The pole at 0 lies five half widths from the middle, so the terms fall by 9.9 each.
  using Series = std::array<double, 18>;

  [[nodiscard]] Series fit(double middle, double half_width) const;

  std::function<double(double)> function_;
  std::array<Lazy<std::vector<Lazy<Series>>>, 2 * reach / octaves_a_shelf> shelves_;
};

}  // namespace tailtrain::builtin
