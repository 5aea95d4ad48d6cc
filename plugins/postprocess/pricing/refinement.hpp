/// A price rests on hundreds of questions, and the first few must not use up the work on digits that the rest cannot
/// have. So it is found to a coarse tolerance first, and then to finer ones while the work lasts.
#pragma once

#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {

class Refinement {
 public:
  Refinement(const Result& result, double goal)
      : result_(result), whole_(result.work_left()), goal_(goal), tolerance_(std::max(goal, coarsest)) {}

  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] bool is_first() const { return tolerance_ >= coarsest; }
  [[nodiscard]] bool has_work() const { return result_.work_left() >= kept_share * whole_; }

  /// Moves to the next tolerance, unless this was the goal or the work is spent.
  bool tighten() {
    if (tolerance_ <= goal_ || !has_work()) return false;
    tolerance_ /= fall;
    if (tolerance_ < 2 * goal_) tolerance_ = goal_;
    return true;
  }

 private:
  static constexpr double coarsest = 1e-2, fall = 100;
  /// This share of the work is left for later measures.
  static constexpr double kept_share = 0.3;

  const Result& result_;
  double whole_, goal_, tolerance_;
};

}  // namespace tailtrain::builtin
