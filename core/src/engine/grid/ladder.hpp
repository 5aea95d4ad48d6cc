#pragma once

#include "engine/grid/atom_lists.hpp"
#include "engine/grid/thinned_rule.hpp"

namespace tailtrain::grid {

/// The sum on a coarse grid by a rule over the factor that errs there like the one in use, and by one of half its step.
struct RuleCheck {
  Cells used, finer;
  std::array<double, 2> window;

  [[nodiscard]] double error(Degree degree, double x) const;
};

struct LadderPlan {
  GridGoal goal;
  FactorRule rule;
  std::shared_ptr<const RuleCheck> rule_check;
  Cuts cuts;
  Frame frame;
  /// Kinks are looked for at the multiples of this, unless it is 0.
  double unit = 0;
  /// Whether every breakpoint is on a node of every grid.
  bool aligned = false;
  Thinning thinning = Thinning::none;

  [[nodiscard]] double seconds(const LossTree& tree) const;
  [[nodiscard]] double bytes(const LossTree& tree) const;
};

/// The law on one window. Its atoms are on one grid, or listed. The rest is on that grid and on three coarser ones,
/// whose differences show the error.
class Ladder {
 public:
  static constexpr std::size_t rungs = 4;
  static constexpr double coarsening = 1U << (rungs - 1);

  Ladder(const GridSetting& setting, LadderPlan plan);

  [[nodiscard]] const LadderPlan& plan() const { return plan_; }
  [[nodiscard]] double step() const { return plan_.frame.rounding.step; }
  [[nodiscard]] Tail side() const { return plan_.frame.side(); }
  [[nodiscard]] bool covers(double x) const { return x >= plan_.goal.window[0] && x <= plan_.goal.window[1]; }
  [[nodiscard]] bool has_exact_atoms() const { return atoms_on_nodes_ || lists_.has_value(); }
  /// Whether its error may be that of the extrapolated answers.
  [[nodiscard]] bool extrapolates() const { return plan_.aligned && !rest_.empty(); }
  /// The outcomes of atoms alone, if there are any.
  [[nodiscard]] const std::optional<Cells>& atoms() const { return atoms_; }
  [[nodiscard]] std::size_t bytes() const;
  /// An atom this near to x counts as at x.
  [[nodiscard]] double slack(double x) const { return lists_ ? lists_->slack(x) : setting_.tree.slack(x); }
  /// What an error in a probability comes to in an answer of this degree.
  [[nodiscard]] double scale(Degree degree) const;

  /// On the ladder's own side. A density is that of the part without atoms.
  [[nodiscard]] Reading read(Degree degree, double x) const;
  [[nodiscard]] Reading mass_at(double x) const;
  /// The builder may be off by a share of each tail, and by a shift of each draw. These are the same of the sum, with
  /// the tail at x and what they come to in it.
  struct TailMisfit {
    double relative, shift, tail, error;
  };
  [[nodiscard]] TailMisfit misfit_at(double x) const;
  /// The error in the tail of the part without atoms that no change between the rungs shows. The law may be known to
  /// have no peak just below the kink at `smooth_to`.
  [[nodiscard]] double unseen(double x, double smooth_to = infinity) const;

 private:
  /// At each rung; and from each but the last, with the next one's help, without the term in step^2.
  struct Column {
    std::array<double, rungs> plain{};
    [[nodiscard]] double extrapolated(std::size_t rung) const {
      return plain[rung] + (plain[rung] - plain[rung + 1]) / 3;
    }
  };

  void climb(RoundedTree rounded);
  void list_atoms();
  /// The stencils keep to the stretch between two kinks that holds `within`. Only so many of the finest rungs are read.
  [[nodiscard]] Column column(Degree degree, double x, double within, std::size_t finest) const;
  [[nodiscard]] double nearest_kink(double x) const;
  /// The next kink from x on, if what lies above it cannot reach below it; else infinity.
  [[nodiscard]] double smooth_up_to(Degree degree, double x) const;
  [[nodiscard]] Estimate by_differences(Degree degree, double x) const;
  /// What a kink next to x adds to this error of the density.
  [[nodiscard]] double doubt_in_density(double x, double error) const;
  [[nodiscard]] Reading of_atoms(Degree degree, double x) const;
  [[nodiscard]] Reading of_the_rest(Degree degree, double x) const;
  [[nodiscard]] double neglected(double x) const;

  GridSetting setting_;
  LadderPlan plan_;
  /// As in `RoundedTree`.
  double doubt_ = 0, piece_doubt_ = 0, relative_ = 0, misplacement_ = 0;
  bool atoms_on_nodes_ = false;
  /// Whether a piece has a peak too narrow to see; and whether one can only lie above a kink, as that of tiny claims
  /// beside one at its limit does.
  bool has_peaks_ = false, peaks_above_kinks_ = false;
  std::optional<Cells> atoms_;
  std::optional<ThinnedRule> thinned_;
  std::optional<AtomLists> lists_;
  /// The finest first.
  std::vector<Cells> rest_;
  /// On the second rung, the outcomes that no resolved piece smooths, but for those of atoms alone.
  std::optional<Cells> sharp_;
  mutable std::optional<Estimate> cut_off_;
};

}  // namespace tailtrain::grid
