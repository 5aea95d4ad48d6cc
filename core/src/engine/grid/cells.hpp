#pragma once

#include "law/law.hpp"

namespace tailtrain::grid {

/// A density, a tail, or the integral of a tail.
enum class Degree { density, tail, stop_loss };

struct QuestionKind {
  Degree degree;
  Tail side;
};
/// For any question that `Law::evaluate` takes.
inline QuestionKind kind_of(Question question) {
  const Tail side = question == Question::cdf || question == Question::deficit ? Tail::lower : Tail::upper;
  if (question == Question::pmf || question == Question::pdf) return {Degree::density, side};
  return {question == Question::cdf || question == Question::sf ? Degree::tail : Degree::stop_loss, side};
}

/// One answer, in parts. The truth is within blur + floor of value + lean.
struct Reading {
  double value = 0;
  /// The error that a finer grid would lessen, and the rest.
  double blur = infinity, floor = 0;
  /// Next to an atom, a bracket reaches much further to one side of the likeliest value than to the other.
  double lean = 0;

  [[nodiscard]] Estimate estimate() const { return {value, std::abs(lean) + blur + floor}; }
  [[nodiscard]] Estimate centred() const { return {value + lean, blur + floor}; }
};

/// A weight for each node: 0 below `first`, then `weights`, then `above`.
struct NodeWeights {
  std::int64_t first = 0;
  std::vector<double> weights;
  double above = 0;

  [[nodiscard]] double at(std::int64_t node) const {
    return node < first                         ? 0
           : node - first < std::ssize(weights) ? weights[static_cast<std::size_t>(node - first)]
                                                : above;
  }
};

/// A law, or a part of one, on a window of a grid. Its tails look to one side.
class Cells {
 public:
  /// The mass past the window's last node on that side, and the sum of mass times steps past it.
  struct Beyond {
    double mass = 0, moment = 0;
  };

  static constexpr std::size_t bytes_a_node = 3 * sizeof(double);

  Cells(double step, std::int64_t first, std::vector<double> masses, Tail side, Beyond beyond);

  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] Tail side() const { return side_; }
  [[nodiscard]] std::size_t bytes() const { return bytes_a_node * masses_.size(); }

  /// The mass at the node nearest x.
  [[nodiscard]] double mass_near(double x) const { return masses_[index(std::round(x / step_))]; }
  /// The answer for the masses as they are. A node within `slack` of x counts as at x.
  [[nodiscard]] double exact(Degree degree, double x, double slack = 0) const;
  /// The answer for a smooth law that was rounded to them: a cubic through the nearest values between `from` and `to`,
  /// which are nodes at least four steps apart.
  [[nodiscard]] double smooth(Degree degree, double x, double from = -infinity, double to = infinity) const;
  /// Bounds on the answer for any law that was rounded to them, with no more than `roundings` draws.
  [[nodiscard]] Reading bracket(Degree degree, double x, double roundings) const;
  /// The sizes of the masses near x, weighted so that they bound what rounding can have carried past it.
  [[nodiscard]] double bump(double x, double roundings) const;
  /// The nodes that `bracket` looks at on either side.
  static double bracket_reach(double roundings);

 private:
  [[nodiscard]] std::size_t index(double node) const;

  double step_, nodes_a_unit_, first_;
  Tail side_;
  /// At each node: its mass, the tail over the cell above it, and the stop-loss in steps.
  std::vector<double> masses_, tails_, losses_;
};

}  // namespace tailtrain::grid
