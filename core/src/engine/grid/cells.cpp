#include "engine/grid/cells.hpp"

#include "base/huge_pages.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {

using namespace heuristics;

Cells::Cells(double step, std::int64_t first, std::vector<double> masses, Tail side, Beyond beyond)
    : step_(step),
      nodes_a_unit_(1 / step),
      first_(static_cast<double>(first)),
      side_(side),
      masses_(std::move(masses)),
      tails_(long_array<double>(masses_.size())),
      losses_(long_array<double>(masses_.size())) {
  long double mass = beyond.mass, moment = beyond.moment;
  for (std::size_t i = 0; i < masses_.size(); ++i) {
    const std::size_t k = side == Tail::upper ? masses_.size() - 1 - i : i;
    tails_[k] = static_cast<double>(side == Tail::upper ? mass : mass + masses_[k]);
    losses_[k] = static_cast<double>(moment);
    mass += masses_[k];
    moment += mass;
  }
}

std::size_t Cells::index(double node) const {
  return static_cast<std::size_t>(std::clamp(node - first_, 0.0, static_cast<double>(masses_.size() - 1)));
}

double Cells::exact(Degree degree, double x, double slack) const {
  const double node = std::floor((x + slack) / step_), share = x / step_ - node;
  if (degree == Degree::density) return share * step_ <= slack ? masses_[index(node)] : 0;
  if (degree == Degree::tail) return tails_[index(node)];
  return step_ * ((1 - share) * losses_[index(node)] + share * losses_[index(node + 1)]);
}

double Cells::smooth(Degree degree, double x, double from, double to) const {
  // A tail is the mean over a cell, and stands at its middle.
  const bool at_nodes = degree == Degree::stop_loss;
  const double place = x * nodes_a_unit_ - first_ - (at_nodes ? 0 : 0.5);
  // The cast takes the floor, so half a step more takes the nearest node.
  const double lowest = from * nodes_a_unit_ - first_ + 0.5,
               highest = to * nodes_a_unit_ - first_ - (at_nodes ? 2.5 : 3.5);
  const std::vector<double>& values = at_nodes ? losses_ : tails_;
  const double start =
      std::clamp(std::min(std::max(place - 1, lowest), highest), 0.0, static_cast<double>(std::ssize(values) - 4));
  const auto whole = static_cast<std::int64_t>(start);
  const auto k = static_cast<std::size_t>(whole);
  const double t = place - static_cast<double>(whole);
  // Newton's forward differences. Those of a tail are masses, which keep their digits.
  const double sign = side_ == Tail::upper ? -1 : 1;
  const auto rise = [&](std::size_t i) { return sign * (at_nodes ? tails_[k + i] : masses_[k + i + 1]); };
  const double one = rise(0), two = rise(1) - one, three = rise(2) - 2 * rise(1) + one;
  if (degree == Degree::density) return sign * (one + two * (t - 0.5) + three * (t * t / 2 - t + 1.0 / 3)) / step_;
  return (values[k] + t * (one + (t - 1) / 2 * (two + (t - 2) * (1.0 / 3) * three))) * (at_nodes ? step_ : 1);
}

double Cells::bracket_reach(double roundings) { return std::ceil(bump_deviations * std::sqrt(roundings) / 2) + 2; }

// Given the draws, the error E of rounding n of them is centred, and P(E > u) <= exp(-u^2 / 2v) with v = n step^2 / 4
// (Hoeffding, 1963). For an outcome at the distance d from x, Jensen's inequality gives exp(-d^2 / 2v) <= sqrt(e) times
// the mean of exp(-(d + E)^2 / 2v). So the rounded masses near x bound all that rounding can have carried past x +- t.
double Cells::bump(double x, double roundings) const {
  const double sd = std::sqrt(roundings) / 2, place = x / step_;
  const auto reach = static_cast<int>(bracket_reach(roundings));
  double total = 0;
  for (int offset = -reach; offset <= reach; ++offset) {
    const double node = std::round(place) + offset, score = (node - place) / sd;
    total += std::abs(masses_[index(node)]) * std::exp((1 - score * score) / 2);
  }
  return total;
}

Reading Cells::bracket(Degree degree, double x, double roundings) const {
  const double sd = std::sqrt(roundings) / 2, bump = this->bump(x, roundings);
  if (degree == Degree::density) return {0, bump};
  if (degree == Degree::stop_loss) return {exact(degree, x), std::sqrt(std::numbers::pi / 2) * sd * step_ * bump};
  const double outwards = side_ == Tail::upper ? sd * step_ : -sd * step_;
  double least = 0, most = infinity;
  for (const double t : bracket_shifts) {
    const double leak = std::exp(-t * t / 2) * bump;
    least = std::max(least, exact(degree, x + t * outwards) - leak);
    most = std::min(most, exact(degree, x - t * outwards) + leak);
  }
  const double value = std::clamp(smooth(degree, x), least, std::max(least, most));
  return {value, std::abs(most - least) / 2, 0, (least + most) / 2 - value};
}

}  // namespace tailtrain::grid
