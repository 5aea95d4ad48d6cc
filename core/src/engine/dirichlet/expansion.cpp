#include "engine/dirichlet/expansion.hpp"

#include <tailtrain/tensor/algebra.hpp>
#include <tailtrain/tensor/chebyshev.hpp>
#include <utility>

#include "engine/dirichlet/heuristics.hpp"

namespace tailtrain::dirichlet {
namespace {

/// In T_n(1 - 2 eta), with the degree doubled until its last quarter is rounding.
std::vector<Complex> chebyshev_series(const std::function<double(double)>& function, double& error) {
  for (std::size_t degree = heuristics::least_filter_degree;; degree *= 2) {
    std::vector<Complex> values;
    for (const double eta : tensor::chebyshev_points(degree)) values.emplace_back(function(eta));
    const tensor::ChebyshevTransform transform(degree);
    std::vector<Complex> series;
    error = 0;
    for (std::size_t order = 0; order <= degree; ++order) {
      series.push_back(transform.coefficient(values, order));
      if (4 * order > 3 * degree) error = std::max(error, std::abs(series.back()));
    }
    if (error > heuristics::rounded_coefficient && degree < heuristics::most_filter_degree) continue;
    while (series.size() > 1 && std::abs(series.back()) <= heuristics::rounded_coefficient) series.pop_back();
    return series;
  }
}

}  // namespace

Expansion chebyshev_expansion(const std::function<double(double)>& function, std::size_t bits) {
  Expansion expansion;
  const std::vector<Complex> series = chebyshev_series(function, expansion.error);
  const double size = std::ldexp(1.0, static_cast<int>(bits));
  const Truncation to_rounding{heuristics::rounded_coefficient * std::sqrt(size), heuristics::most_filter_degree + 1};
  // b_n = c_n + 2 x b_(n+1) - b_(n+2), and the sum is c_0 + x b_1 - b_2.
  Train last = tensor::exponential(bits, {0, 0});
  Train before_last = last;
  for (std::size_t order = series.size(); order-- > 0;) {
    const double factor = order == 0 ? 1 : 2;
    tensor::scale(before_last, -1);
    const Train product = tensor::hadamard(tensor::line(bits, factor, -2 * factor / size), last);
    const Train next = tensor::add(tensor::add(product, before_last), tensor::exponential(bits, {series[order], 0}));
    before_last = std::exchange(last, tensor::round(next, to_rounding).train);
  }
  expansion.train = std::move(last);
  return expansion;
}

}  // namespace tailtrain::dirichlet
