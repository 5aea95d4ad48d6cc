/// Power series of moment generating functions.
#pragma once

#include "dependence/copula/book/book.hpp"
#include "dependence/copula/transform/rows.hpp"

namespace tailtrain::copula {

inline constexpr std::size_t most_orders = 16;
/// Entry n goes with the n-th power.
using Series = std::array<double, most_orders + 1>;

/// E exp(t S / scale) for a severity S, given the factors.
class SeveritySeries {
 public:
  SeveritySeries(const Severity& severity, const Copula& copula, std::size_t orders);

  [[nodiscard]] Series given(const Copula& copula, FactorValues factors) const;
  /// The same with the stairs' own chances.
  [[nodiscard]] const Series& marginal() const { return marginal_; }
  /// The chances that one value of the factors costs.
  [[nodiscard]] std::size_t chances() const { return latents_.size(); }

 private:
  std::size_t orders_;
  Series base_{1}, marginal_{1};
  /// What each stair adds to the orders from 1 on, for a chance of 1.
  Rows stairs_;
  std::vector<Latent> latents_;
};

}  // namespace tailtrain::copula
