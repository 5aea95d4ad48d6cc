/// The Fourier operator in closed form (Chen and Lindsey, "Direct interpolative construction of the discrete Fourier
/// transform as a matrix product operator").
#include <numbers>
#include <tailtrain/tensor/chebyshev.hpp>

#include "tensor/heuristics.hpp"
#include "tensor/kernels.hpp"

namespace tailtrain::tensor {
namespace {

/// The operator times a train. Its first core holds the least significant bit of the output.
class FourierTransform final : public ImplicitTrain {
 public:
  FourierTransform(const Train& train, int sign) : input_(train) {
    // M[a, s, u, b] = P_a((s + t_b) / 2) exp(sign i pi (s + t_b) u), for input bit s and output bit u.
    const std::vector<double> points = chebyshev_points(fourier_points - 1);
    for (Index s = 0; s < 2; ++s) {
      for (Index u = 0; u < 2; ++u) {
        Matrix& core = middle_[s + 2 * u] = {fourier_points, fourier_points};
        Matrix& first = first_[s + 2 * u] = {1, fourier_points};
        for (Index b = 0; b < fourier_points; ++b) {
          const double x = static_cast<double>(s) + points[b];
          const std::vector<double> weights = lagrange_weights(points, x / 2);
          first(0, b) = std::polar(1.0, std::numbers::pi * x * static_cast<double>(sign * u));
          for (Index a = 0; a < fourier_points; ++a) core(a, b) = weights[a] * first(0, b);
        }
      }
    }
  }

  [[nodiscard]] Index sites() const override { return input_.sites(); }
  [[nodiscard]] Index rank(Index site) const override {
    return site == 0 || site == sites() ? 1 : fourier_points * input_.rank(site);
  }
  [[nodiscard]] Index likely_rank(Index site) const override {
    return std::min(rank(site), input_.rank(site) + smooth_rank);
  }

  [[nodiscard]] Matrix contract(Index site, Toward toward, const Matrix& rows) const override {
    Matrix stacked{2 * rows.rows, rank(toward == Toward::right ? site + 1 : site)};
    for (Index s = 0; s < 2; ++s) {
      for (Index u = 0; u < 2; ++u) {
        MatrixView core = (site == 0 ? first_ : middle_)[s + 2 * u];
        if (site + 1 == sites()) core.columns = 1;  // No bits follow, so t = 0.
        add_kronecker(rows, core, slice(input_.core(site), s), toward, u, stacked);
      }
    }
    return stacked;
  }

 private:
  StoredTrain input_;
  std::array<Matrix, 4> first_, middle_;
};

}  // namespace

Truncated fourier_transform(const Train& train, int sign, const Truncation& rule) {
  Truncated result = round(FourierTransform(train, sign), rule);
  result.train = bit_reversed(result.train);
  return result;
}

}  // namespace tailtrain::tensor
