/// The rule of Clenshaw and Curtis (1960), for a monotone function that may jump.
#pragma once

#include <algorithm>
#include <array>
#include <numbers>
#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

struct IntegralPanel {
  double from = 0, to = 0, value = 0;
  /// The rule's error, and that of the function's values.
  double gap = 0, noise = 0;
};

template <class Function>
IntegralPanel integrate_panel(double from, double to, const Function& function) {
  // A jump leaves about a tenth of itself in each coefficient, and no more than that of the width in the integral.
  // Several may cancel in one coefficient, but hardly in four.
  constexpr int degree = 16, first_doubted = 13;
  constexpr double safety = 4;
  const auto cosine = [](int n) { return std::cos(std::numbers::pi * (n % (2 * degree)) / degree); };
  const double width = to - from;
  IntegralPanel panel{from, to};
  std::array<double, degree + 1> values{};
  for (int j = 0; j <= degree; ++j) {
    const Estimate found = function(j == 0 ? to : from + width * (1 + cosine(j)) / 2);
    values.at(j) = found.value;
    panel.noise =
        std::max(panel.noise, width * (found.error + degree * std::numeric_limits<double>::epsilon() * found.value));
  }
  // The nodes are rounded.
  panel.noise += std::numeric_limits<double>::epsilon() * std::max(std::abs(from), std::abs(to)) *
                 std::abs(values.front() - values.back());
  const auto halved_at_ends = [](int n) { return n == 0 || n == degree ? 0.5 : 1.0; };
  for (int n = 0; n <= degree; ++n) {
    double coefficient = 0;
    for (int j = 0; j <= degree; ++j) coefficient += halved_at_ends(j) * values.at(j) * cosine(n * j);
    coefficient *= halved_at_ends(n) * 2 / degree;
    if (n % 2 == 0) panel.value += width * coefficient / (1 - n * n);
    if (n >= first_doubted) panel.gap += safety * width * std::abs(coefficient);
  }
  return panel;
}

}  // namespace tailtrain::builtin
