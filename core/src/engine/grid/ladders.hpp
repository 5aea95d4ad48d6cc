#pragma once

#include <list>

#include "engine/grid/alignment.hpp"
#include "engine/grid/ladder.hpp"

namespace tailtrain::grid {

/// The ladders of one sum: plans them, pays for them, and keeps those that fit.
class Ladders {
 public:
  Ladders(const GridSetting& setting, std::string builder_name);

  struct Request {
    GridGoal goal;
    /// The step wanted; 0 for a first look. It may come out finer, or coarser where the work allowed ends.
    double step = 0;
    /// How many times finer than that the answer is expected to need it, which a bid counts in.
    double ahead = 1;
    /// A grid no finer than this is of no use.
    double useless_step = infinity;
    /// Whether each stage will narrow the window of the next.
    bool closes_in = false;
  };
  /// Null where no ladder of use is within the limits. Earlier ones may be dropped.
  const Ladder* add(Request request);

  /// The one used last comes first.
  [[nodiscard]] const std::list<Ladder>& kept() const { return kept_; }
  void used(const Ladder& ladder);
  void shed(double kept_bytes);

 private:
  [[nodiscard]] LadderPlan plan(const GridGoal& goal, const FactorRule& rule, const Cuts& cuts, double step) const;
  /// Shortens the rule's step until halving it changes nothing that matters.
  std::shared_ptr<const RuleCheck> check_rule(FactorRule& rule, const GridGoal& goal, const Cuts& cuts);
  [[nodiscard]] double planning_seconds() const;
  /// Of all that the densities have been asked so far.
  [[nodiscard]] double seconds_of_tails() const;
  void record(const Ladder& ladder) const;

  GridSetting setting_;
  std::string builder_name_;
  Breakpoints breakpoints_;
  /// Of the rule over the factor, as a coarse grid needs it.
  double rule_step_;
  std::list<Ladder> kept_;
};

}  // namespace tailtrain::grid
