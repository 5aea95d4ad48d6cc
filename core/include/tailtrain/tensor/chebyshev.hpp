/// Polynomials on [0, 1], by their values at the Chebyshev-Lobatto points.
#pragma once

#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain::tensor {

/// The degree + 1 points, rising from 0 to 1. Those of twice the degree include them.
std::vector<double> chebyshev_points(std::size_t degree);

/// The value at `x` of the Lagrange polynomial of each of `points`, which are Chebyshev points on any interval.
std::vector<double> lagrange_weights(std::span<const double> points, double x);

/// The Chebyshev coefficients, up to sign, of the polynomial that takes `values` at the points.
class ChebyshevTransform {
 public:
  explicit ChebyshevTransform(std::size_t degree);
  [[nodiscard]] Complex coefficient(std::span<const Complex> values, std::size_t order) const;

 private:
  std::vector<double> cosines_;
};

}  // namespace tailtrain::tensor
