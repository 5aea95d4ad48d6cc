#include "engine/grid/convergence.hpp"

#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {

using namespace heuristics;

bool Convergence::note(const Ladder& ladder, double error) {
  const double step = ladder.step();
  best_order_ = ladder.extrapolates() ? extrapolated_order : usual_order_;
  if (step < step_ / 1.5 && error > 0 && std::isfinite(error_)) {
    order_ = std::clamp(std::log(error_ / error) / std::log(step_ / step), least_order, best_order_);
    seen_ = true;
  }
  // A grid that is too coarse to see a feature gains nothing until it does.
  idle_ = error < useful_gain * error_ ? 0 : idle_ + (step < step_ / 2 ? 1 : most_idle_rounds / 2 + 1);
  step_ = step;
  error_ = std::min(error_, error);
  return idle_ <= most_idle_rounds;
}

void Convergence::aim(Ladders::Request& request, double gain) const {
  const double finer = std::pow(std::max(gain, 1.0), 1 / order_),
               hoped = std::pow(std::max(gain, 1.0), 1 / best_order_);
  double now = gain <= 1 ? 1 : std::max(std::min(finer, hoped * most_overshoot), least_refinement);
  // A bracket's width is as its step, so it needs a stage only to tighten its bounds.
  if (now > (best_order_ == 1 ? longest_sure_refinement : longest_refinement))
    now = std::clamp(now / longest_refinement, 4.0, longest_refinement);
  request.step = step_ / now;
  request.ahead = seen_ ? std::max(hoped / now, 1.0) : 1;
  if (gain > 1) request.useless_step = step_ / least_refinement;
}

}  // namespace tailtrain::grid
