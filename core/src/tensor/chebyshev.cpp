#include <numbers>
#include <tailtrain/tensor/chebyshev.hpp>

namespace tailtrain::tensor {

std::vector<double> chebyshev_points(std::size_t degree) {
  std::vector<double> points(degree + 1);
  for (std::size_t i = 0; i <= degree; ++i) {
    points[i] = std::pow(std::sin(std::numbers::pi / 2 * static_cast<double>(i) / static_cast<double>(degree)), 2);
  }
  return points;
}

// The barycentric formula.
std::vector<double> lagrange_weights(std::span<const double> points, double x) {
  std::vector<double> weights(points.size());
  double total = 0, sign = 1;
  for (std::size_t i = 0; i < points.size(); ++i, sign = -sign) {
    if (x == points[i]) {
      std::ranges::fill(weights, 0);
      weights[i] = 1;
      return weights;
    }
    total += weights[i] = (i == 0 || i + 1 == points.size() ? sign / 2 : sign) / (x - points[i]);
  }
  const double share = 1 / total;
  for (double& weight : weights) weight *= share;
  return weights;
}

ChebyshevTransform::ChebyshevTransform(std::size_t degree) : cosines_(2 * degree) {
  for (std::size_t i = 0; i < degree; ++i) {
    cosines_[i] = std::sin(std::numbers::pi * (0.5 - static_cast<double>(i) / static_cast<double>(degree)));
    cosines_[degree + i] = -cosines_[i];
  }
}

Complex ChebyshevTransform::coefficient(std::span<const Complex> values, std::size_t order) const {
  const std::size_t degree = cosines_.size() / 2;
  Complex sum = (values[0] + values[degree] * (order % 2 == 0 ? 1.0 : -1.0)) / 2.0;
  const std::size_t period = cosines_.size(), stride = order % period;
  for (std::size_t i = 1, angle = stride; i < degree; ++i) {
    sum += values[i] * cosines_[angle];
    angle += angle + stride < period ? stride : stride - period;
  }
  return sum * ((order == 0 || order == degree ? 1 : 2) / static_cast<double>(degree));
}

}  // namespace tailtrain::tensor
