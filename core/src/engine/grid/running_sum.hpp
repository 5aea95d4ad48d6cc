#pragma once

#include "engine/grid/cells.hpp"
#include "engine/grid/factor_rule.hpp"
#include "engine/grid/rounding.hpp"

namespace tailtrain::grid {

/// `copies` times, an amount of `place` steps is lost with this chance.
struct GridLoan {
  double place = 0, chance = 0;
  const Count* count = nullptr;
  std::size_t row = 0;

  /// The lowest node that it reaches, and how far above that the highest lies.
  [[nodiscard]] double lowest() const { return std::min(std::floor(place), 0.0); }
  [[nodiscard]] double span() const { return std::ceil(std::abs(place)); }
  /// The share of the amount that goes to the farther of its two nodes.
  [[nodiscard]] double far_share() const { return 1 - (span() - std::abs(place)); }
  [[nodiscard]] double chance_at(const FactorRule& rule, std::size_t node) const {
    return chance * (count->event ? rule.chance(node, *count) : 1);
  }
};

struct WindowMasses {
  std::int64_t first = 0;
  std::vector<double> masses;
  Cells::Beyond beyond;

  void add(const WindowMasses& other, double weight);
};

/// The sum of the masses, and of each times its place among them.
Cells::Beyond mass_and_moment(const double* masses, std::int64_t size);

/// The law of the loans so far on the nodes from 0 to `top`, counted from the least that they can come to.
class RunningSum {
 public:
  RunningSum(std::int64_t top, Tail side);
  RunningSum(RunningSum&&) noexcept = default;

  /// After each loan, this much mass may be dropped at the ends.
  void restart(double droppable);
  void add(const GridLoan& loan, double p);
  /// The law on a window of this many nodes that ends at the top.
  [[nodiscard]] WindowMasses last_nodes(std::int64_t size) const;

  /// All that it holds: from the node `low` on, each times `scale`.
  struct Held {
    std::span<const double> masses;
    std::int64_t low;
    double scale;
  };
  [[nodiscard]] Held held() const { return {{masses_ + low_, masses_ + high_ + 1}, low_, scale_}; }

  struct Snapshot {
    std::vector<double> masses;
    std::int64_t low = 0;
    double scale = 1;
    Cells::Beyond over;
  };
  void save(Snapshot& to) const;
  void restore(const Snapshot& from);

 private:
  void add_by_columns(std::int64_t span, double near, double far);
  void trim(std::int64_t run);
  void count_overflow(const std::array<NodeMass, 3>& taps);

  std::vector<double> store_;
  /// From the start of a cache line in it.
  double* masses_ = nullptr;
  std::int64_t top_, low_ = 0, high_ = 0;
  Tail side_;
  double scale_ = 1, droppable_ = 0;
  Cells::Beyond over_;
};

}  // namespace tailtrain::grid
