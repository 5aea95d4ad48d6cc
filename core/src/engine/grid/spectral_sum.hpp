#pragma once

#include "base/context.hpp"
#include "engine/grid/bounds.hpp"
#include "engine/grid/cells.hpp"

namespace tailtrain::grid {

/// The outcomes that count: all; those of atoms alone; or those of atoms and of the sharp shares of pieces.
enum class Outcomes { all, atomic, sharp };

/// The law of a rounded sum by FFT. Each term is a leaf of the reduction graph.
class SpectralSum {
 public:
  using Modes = std::vector<Complex>;

  SpectralSum(const LossTree& tree, const FactorRule& rule, std::span<const RoundedBlend> blends, double step,
              const Wrap& wrap, const Context& context);

  /// The number of points in a period.
  static double points(const Wrap& wrap, double step);
  /// What `modes` and `cells` cost together for a period of that many points.
  static double seconds(const LossTree& tree, const FactorRule& rule, double points);
  static double bytes(const LossTree& tree, double points);

  [[nodiscard]] Modes modes(Outcomes outcomes) const;
  /// The nodes between two points.
  [[nodiscard]] Cells cells(Modes modes, std::array<double, 2> window) const;
  struct RowMeans {
    std::vector<double> means;
    /// For an atom that is drawn a Poisson number N of times, the same of N (N - 1).
    std::vector<double> repeats;
    /// The error of a mean that is taken over a member of a pool.
    std::vector<double> errors;
  };
  /// For each row, the mean of its draws, or of their sizes, times a weight of the sum.
  /// Under a wrap that looks downwards, the weight `above` is for all outcomes only.
  [[nodiscard]] RowMeans row_means(const NodeWeights& weights, Outcomes outcomes, bool sizes,
                                   const GridBuilder& builder, const Rounding& rounding) const;
  /// What the slopes of counts that are known by their CGF alone add to the rounding of those means.
  [[nodiscard]] double slope_error() const;

 private:
  class Backwards;

  /// Each is the tilted transform over the value that it has for all outcomes at mode 0.
  [[nodiscard]] Modes of_own_masses(std::size_t blend, Outcomes outcomes) const;
  [[nodiscard]] Modes of_blend(std::size_t blend, Outcomes outcomes) const;
  [[nodiscard]] Modes of_term(const Term& term, Outcomes outcomes) const;
  [[nodiscard]] Modes of_events(Outcomes outcomes) const;
  [[nodiscard]] std::size_t wrapped(std::int64_t node) const;

  const LossTree& tree_;
  const FactorRule& rule_;
  std::span<const RoundedBlend> blends_;
  const Context& context_;
  double step_;
  Tail side_;
  double tilt_;
  std::int64_t size_, end_;
  /// The log of E exp(tilt * node), for each blend and for the sum.
  std::vector<double> log_moments_;
  double log_moment_;
};

}  // namespace tailtrain::grid
