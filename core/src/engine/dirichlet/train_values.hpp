#pragma once

#include "engine/dirichlet/grid.hpp"

namespace tailtrain::dirichlet {

/// The distance from the result on a grid of half the points, at the points that both have.
struct SelfError {
  /// In the L2 norm, relative to the CDF.
  double cdf = 0;
  /// In the L2 norm of the function, absolute.
  double density = 0;
};

/// The second half of Algorithm 2, and the queries on its result. All of it works on the cores.
class TrainValues final : public GridValues {
 public:
  /// `rule` is for the CDF's values.
  TrainValues(Train filtered_cf, const Grid& grid, const Truncation& rule);
  /// `filter` is the one in the CF, or null. The grid needs at least 2 bits.
  static TrainValues on_half_the_points(const Train& filtered_cf, const Grid& grid, const Truncation& rule,
                                        const Filter* filter);

  [[nodiscard]] double cdf(std::uint64_t index) const override;
  [[nodiscard]] double density(std::uint64_t index) override;
  [[nodiscard]] double cdf_sum(std::uint64_t end) const override;
  [[nodiscard]] double tail_sum(std::uint64_t first) const override;
  [[nodiscard]] std::uint64_t search(double level) const override;

  [[nodiscard]] const Train& cdf_train() const { return cdf_; }
  /// Made when first asked for.
  const Train& density_train();

  /// `filter` is as above.
  SelfError self_error(const Filter* filter) {
    TrainValues coarse = on_half_the_points(cf_, grid_, rule_, filter);
    return self_error(coarse);
  }
  /// `coarse` is the same result on half the points.
  SelfError self_error(TrainValues& coarse);

 private:
  /// The inverse transform of a spectrum's non-negative half, without the padding.
  [[nodiscard]] Train invert_half(Train spectrum, double tolerance) const;

  Grid grid_;
  Truncation rule_;
  Train cf_, cdf_, density_;
};

}  // namespace tailtrain::dirichlet
