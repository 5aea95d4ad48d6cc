#pragma once

#include "base/context.hpp"
#include "engine/grid/cells.hpp"
#include "engine/grid/factor_rule.hpp"

namespace tailtrain::grid {

/// The outcomes that were too light to keep: their mass, and a bound on the mean of their sizes times it.
struct Dropped {
  double mass = 0, moment = 0;
};

/// Atoms in the order of their values, with one mass for each node of the factor, or one for all.
struct AtomList {
  std::size_t width = 1;
  std::vector<double> values, masses;
  Dropped lost = {};
};

struct ListRequest {
  /// Lighter atoms are dropped.
  double floor = 0;
  /// A draw beyond an end counts as that end.
  double lower = -infinity, upper = infinity;
  /// No question is asked above this, so where no draw is negative only the mass and the mean beyond it are kept.
  double top = infinity;
  double most_seconds = 0, most_bytes = 0;
};

/// The outcomes of a sum in which no piece is drawn, as two lists whose atoms add up to them (Horowitz and Sahni,
/// 1974).
class AtomLists {
 public:
  AtomLists(const LossTree& tree, FactorRule rule, const ListRequest& request, const Context& context);

  /// Whether they were made within the limits. If not, they would take at least `needed_seconds`.
  [[nodiscard]] bool complete() const { return needed_ == 0; }
  [[nodiscard]] double needed_seconds() const { return needed_; }
  [[nodiscard]] double spent_seconds() const { return spent_; }
  [[nodiscard]] double sweep_seconds() const;
  [[nodiscard]] double bytes() const;
  [[nodiscard]] std::size_t size() const { return halves_[0].values.size() + halves_[1].values.size(); }

  /// An atom this near to x counts as at x.
  [[nodiscard]] double slack(double x) const {
    return drift_ * tree_.slack(std::abs(x) + (tree_.gains > 0 ? reach_ : 0));
  }

  struct Answer {
    Estimate estimate;
    /// The parts of the error from the atoms that were dropped, and from the step of the rule over the factor.
    double lost = 0, quadrature = 0;
  };
  /// One sweep over both lists. A density is the mass at x.
  [[nodiscard]] Answer ask(Degree degree, Tail side, double x) const;

 private:
  const LossTree& tree_;
  FactorRule rule_;
  std::array<AtomList, 2> halves_;
  Dropped lost_;
  /// The farthest that an outcome can be from 0, and the operations that a mass has been through.
  double reach_ = 0, operations_ = 0;
  /// How many times the slack of one amount the additions may have moved a value.
  double drift_ = 1;
  /// No atom below this was dropped.
  double whole_below_ = -infinity;
  double spent_ = 0, needed_ = 0;
};

}  // namespace tailtrain::grid
