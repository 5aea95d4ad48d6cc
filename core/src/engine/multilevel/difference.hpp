#pragma once

#include "base/context.hpp"
#include "engine/grid/factor_rule.hpp"
#include "engine/multilevel/split_block.hpp"

namespace tailtrain::multilevel {

using Modes = std::vector<Complex>;

/// The transform of a blend's own draws, as a base and an extra. Each is the sum of its arrays; an empty one is 0.
struct SplitModes {
  std::array<std::span<const Complex>, 2> base, extra;
};

/// The transform of the outcomes that have at least one extra draw: that of the sum with the extras, less that without.
/// Each step carries the difference itself, so it keeps its digits however rare the extras are.
class Difference {
 public:
  /// `log_moments` are those of the whole blends under the tilt, by which their transforms have been divided. Nodes of
  /// the factor are left out as far as that is within `accuracy`.
  Difference(const grid::LossTree& tree, const grid::FactorRule& rule, std::span<const double> log_moments,
             double accuracy);

  struct Result {
    Modes modes;
    /// Its change from a rule over the factor of twice the step; empty without a factor.
    Modes rule_change;
  };
  [[nodiscard]] Result of(std::span<const SplitModes> blends, std::size_t modes, const Context& context) const;
  /// For each blend, the slopes of that in the transforms of its own draws: of the base, then of the extra.
  [[nodiscard]] std::vector<std::array<Result, 2>> slopes(std::span<const SplitModes> blends, std::size_t modes,
                                                          const Context& context) const;
  [[nodiscard]] double seconds_a_mode() const;
  /// What the counts that are known by their CGF alone add to the rounding, as a share of the result.
  [[nodiscard]] double count_error() const;

 private:
  struct Leaf {
    grid::TiltedCount count;
    std::size_t claim;
  };
  struct Node {
    double weight, sign;
    std::vector<double> chances;
  };

  /// The whole transform of each blend, at the modes from `first` on.
  void fill(std::span<SplitBlock> blocks, std::span<const SplitModes> blends, std::size_t first) const;
  [[nodiscard]] static SplitBlock product_of(std::span<const Leaf> leaves, std::span<const SplitBlock> blocks);
  /// From the slope in the product of some leaves, sets those in their claims.
  static void hand_down(std::span<const Leaf> leaves, std::span<const SplitBlock> blocks, const SplitBlock& slope,
                        std::span<SplitBlock> slopes);

  const grid::LossTree& tree_;
  /// For each blend, its branches' shares and terms.
  std::vector<std::vector<std::pair<double, std::vector<Leaf>>>> branches_;
  std::vector<Leaf> independent_;
  std::vector<grid::Term> events_;
  std::vector<Node> nodes_;
};

}  // namespace tailtrain::multilevel
