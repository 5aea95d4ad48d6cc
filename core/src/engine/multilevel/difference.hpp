#pragma once

#include "base/context.hpp"
#include "engine/grid/factor_rule.hpp"
#include "engine/grid/tilted_count.hpp"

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
  [[nodiscard]] double seconds_a_mode() const;

 private:
  struct Leaf {
    grid::TiltedCount count;
    std::size_t claim;
  };
  struct Node {
    double weight, sign;
    std::vector<double> chances;
  };

  const grid::LossTree& tree_;
  /// For each blend, its branches' shares and terms.
  std::vector<std::vector<std::pair<double, std::vector<Leaf>>>> branches_;
  std::vector<Leaf> independent_;
  std::vector<grid::Term> events_;
  std::vector<Node> nodes_;
};

}  // namespace tailtrain::multilevel
