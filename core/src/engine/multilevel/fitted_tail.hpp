#pragma once

#include <array>
#include <functional>
#include <memory>

#include "engine/grid/cells.hpp"
#include "engine/grid/density.hpp"
#include "engine/multilevel/heuristics.hpp"

namespace tailtrain::multilevel {

using grid::Degree;

/// A stretch of a law on one side of its median: either a polynomial, or two shorter panels.
struct Panel {
  using Visit = std::function<void(std::span<const double>, std::span<const double>)>;

  double from = 0, to = 0;
  /// Whether the tail that is fitted is the upper one, and its values at the two ends.
  bool upper = false;
  std::array<Estimate, 2> ends{};
  bool tried = false;
  /// The Chebyshev series of the density, from `to` towards `from`; empty unless a polynomial fits.
  std::vector<double> series = {};
  std::array<std::unique_ptr<Panel>, 2> halves = {};
  /// Masses at its Chebyshev points that have the same moments as all that is in it, but for the share `accuracy`.
  struct Condensed {
    std::vector<double> masses;
    double accuracy, highest_density;
  };
  std::optional<Condensed> condensed = {};

  [[nodiscard]] double mass() const { return std::abs(ends[0].value - ends[1].value); }
  [[nodiscard]] double least_tail() const { return std::min(ends[0].value, ends[1].value); }
  /// Gauss's rule with the series, from `start` over a length of either sign, for a function that turns by `turn`
  /// radians over half of that. Calls visit(places, masses) for each run of points.
  void integrate(double start, double length, double turn, const Visit& visit) const;
  /// The same for the condensed masses.
  void visit_condensed(const Visit& visit) const;
  /// The points that `integrate` takes.
  static double points_for(double turn);
};

/// A law as a tree of panels, which grows only where it is looked at.
class FittedTail {
 public:
  explicit FittedTail(const grid::Density& law);

  [[nodiscard]] std::span<Panel> roots() { return roots_; }
  /// Whether the panel has a series. The first call tries to give it one.
  bool fits(Panel& panel);
  /// Null where it is too narrow to be cut.
  std::array<Panel*, 2> halves(Panel& panel);
  /// For functions that turn by no more than a short rule takes in. Returns the number of panels that it opened.
  std::size_t condense(Panel& panel, double accuracy);

  /// What the errors of the law and of its fit bring to an answer about the sum. Each counts as a share of
  /// `as_a_share`, or as an amount for each of `draws`, whichever is the less. Lengths are in the law's own unit:
  /// `reach` is how far the answer's point is from the bulk, and `frequency` the highest that the answer holds.
  struct Exposure {
    double as_a_share, draws, reach, frequency;
  };
  [[nodiscard]] double error(Degree degree, const Exposure& exposure) const;

  /// Sets the work that fitting may take from now on.
  void allow(double seconds);
  /// For a loop that has opened so many panels.
  [[nodiscard]] bool must_stop(std::size_t opened) const;

 private:
  /// Of the tail, and of the density, near a place. `jitter` is what the rounding of places adds to `error`.
  struct Doubt {
    double place, error, share, slope = 0, slope_share = 0, jitter = 0;
  };

  [[nodiscard]] Estimate tail(bool upper, double y);
  void fit(Panel& panel);

  const grid::Density& law_;
  std::array<Panel, 2> roots_;
  std::vector<Doubt> doubts_;
  double most_asked_ = infinity;
};

}  // namespace tailtrain::multilevel
