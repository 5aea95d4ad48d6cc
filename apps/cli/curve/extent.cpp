#include "curve/extent.hpp"

#include <utility>

namespace tailtrain::cli {
namespace {

/// The share of an axis that the eye cannot resolve.
constexpr double pixel = 1e-3;

Estimate ask_one(Solution& solution, Question question, double at, Accuracy accuracy) {
  return solution.ask(question, std::span(&at, 1), accuracy).front();
}

struct Deciles {
  double first = 0;
  double last = 0;
};

/// The scale is what we are looking for, so the accuracy tightens until the two are told apart. The sd is only a
/// first guess: a heavy tail makes it far too large.
Deciles find_deciles(Solution& solution, double sd) {
  Accuracy accuracy = std::isfinite(sd) && sd > 0 ? Accuracy{0, 0.01 * sd} : Accuracy{0.01, 0};
  constexpr int most_rounds = 4;
  for (int round = 1;; ++round) {
    const auto ends = solution.ask(Question::quantile, std::vector{0.1, 0.9}, accuracy);
    const double error = ends[0].error + ends[1].error;
    if (10 * error <= ends[1].value - ends[0].value || error == 0) return {ends[0].value, ends[1].value};
    if (round == most_rounds) return {ends[0].value, ends[0].value};
    accuracy = {accuracy.relative / 30, accuracy.absolute / 30};
  }
}

std::vector<double> find_exact_quantiles(Solution& solution, const Extent& extent) {
  // Uneven levels: round ones often tie with a step of the CDF.
  const std::vector levels{0.0013, 0.013, 0.061, 0.137, 0.229, 0.317, 0.409, 0.503,  0.593,
                           0.683,  0.773, 0.859, 0.911, 0.953, 0.977, 0.991, 0.9967, 0.9987};
  std::vector<double> found;
  for (const auto [value, error] : solution.ask(Question::quantile, levels, extent.location)) {
    if (error <= 1e-12 * std::max(std::abs(value), extent.upper - extent.lower)) found.push_back(value);
  }
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

/// Euclid's algorithm on the gaps. A step too fine to show in a histogram counts as none.
double common_step(const std::vector<double>& points, double span) {
  const double finest = 1e-5 * span;
  const double rounding = 1e-3 * finest;
  double step = 0;
  for (const double point : points) {
    double rest = point - points.front();
    while (rest > rounding) step = std::exchange(rest, std::abs(std::remainder(step, rest)));
  }
  if (step < finest) return 0;
  const double whole_range = points.back() - points.front();
  return whole_range / std::round(whole_range / step);
}

}  // namespace

double round_step(double step) {
  const double decade = std::pow(10.0, std::floor(std::log10(step)));
  for (const double multiple : {1.0, 2.0, 5.0}) {
    if (multiple * decade >= step) return multiple * decade;
  }
  return 10 * decade;
}

Extent find_extent(Solution& solution, double smallest_tail) {
  const double sd = solution.sd().value;
  const auto [first, last] = find_deciles(solution, sd);
  const double spread = last - first;
  const double scale = spread > 0 ? spread : (std::isfinite(sd) ? sd : 0);
  const double size = std::max(std::abs(first), std::abs(last));

  Extent extent;
  extent.location = {size > scale && scale > 0 ? pixel * scale / size : pixel, pixel * scale};
  extent.lower = ask_one(solution, Question::quantile, pixel, extent.location).value;
  extent.upper = ask_one(solution, Question::upper_quantile, pixel, extent.location).value;
  extent.far = ask_one(solution, Question::upper_quantile, smallest_tail,
                       {10 * extent.location.relative, 10 * extent.location.absolute})
                   .value;
  // An exponential tail just fits within this many spreads of its decile.
  constexpr double reach = 2.2;
  if (spread > 0) {
    extent.lower = std::max(extent.lower, first - reach * spread);
    extent.upper = std::min(extent.upper, last + reach * spread);
  }
  if (!(extent.upper > extent.lower)) extent.upper = extent.far;
  // A constant, or nearly: any width will do that a double can tell apart.
  const double narrowest = 1e-12 * std::abs(extent.lower);
  if (!(extent.upper - extent.lower > narrowest)) extent.upper = extent.lower + (size > 0 ? size / 10 : 1);
  extent.far = std::max(extent.far, extent.upper);
  if (!std::isfinite(extent.far - extent.lower) || !std::isnormal(pixel * (extent.upper - extent.lower))) {
    throw Error(Fault::bad_input, "the sum is too large or too small to draw. Scale the weights to another unit.");
  }

  const double atom_mass = solution.atom_mass();
  if (atom_mass > pixel) extent.exact_quantiles = find_exact_quantiles(solution, extent);
  if (is_discrete(atom_mass)) {
    auto atoms = extent.exact_quantiles;
    if (atoms.size() == 1 && extent.upper > atoms.front()) atoms.push_back(extent.upper);
    extent.step = common_step(atoms, extent.upper - extent.lower);
  }
  return extent;
}

}  // namespace tailtrain::cli
