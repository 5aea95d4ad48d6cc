#pragma once

#include <tailtrain/sdk/stages.hpp>

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain::dirichlet {

/// N = 2^bits points on a window, padded with zeros to twice its length.
/// The CF is kept at the N frequencies from 0 up to the cut-off; at the negative ones it is their conjugate.
struct Grid {
  double lower = 0;
  double length = 0;
  std::size_t bits = 0;

  [[nodiscard]] std::uint64_t points() const { return std::uint64_t{1} << bits; }
  [[nodiscard]] double size() const { return static_cast<double>(points()); }
  [[nodiscard]] double step() const { return length / size(); }
  [[nodiscard]] double frequency_step() const;
};

/// The window by the rule that the options name, and their bits or else a default. `reference` is the sum's law.
Grid choose_grid(const Sum& sum, Law& reference, Context& context);

/// The CDF and the density at the points of a grid.
class GridValues {
 public:
  virtual ~GridValues() = default;
  [[nodiscard]] virtual double cdf(std::uint64_t index) const = 0;
  [[nodiscard]] virtual double density(std::uint64_t index) = 0;
  /// The sum of the CDF over the indices before `end`.
  [[nodiscard]] virtual double cdf_sum(std::uint64_t end) const = 0;
  /// The sum of 1 - CDF over the indices from `first` on.
  [[nodiscard]] virtual double tail_sum(std::uint64_t first) const = 0;
  /// The first index where the CDF reaches `level`, by a search that takes it to be monotone.
  [[nodiscard]] virtual std::uint64_t search(double level) const = 0;
};

/// Algorithm 1. `filter` is null for none.
std::unique_ptr<GridValues> invert_dense(const Sum& sum, const Grid& grid, const Filter* filter,
                                         const Context& context);

}  // namespace tailtrain::dirichlet
