/// Builders that work from a law's tails. Many threads call one object at once.
#pragma once

#include <tailtrain/abi/grid.h>

#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// A law without atoms. Its whole mass may be less than 1.
class Tails {
 public:
  virtual ~Tails() = default;
  /// The mass above x, or that below it. A point that was asked before costs next to nothing.
  [[nodiscard]] virtual Estimate tail(bool upper, double x) const = 0;
};

struct GridRequest {
  /// The stretch that the host has use for, which may be infinite; its point nearest the median; and a rough width of
  /// the law. They stay the same from one grid to the next.
  double lower = 0, upper = 0, centre = 0, scale = 1;
  /// The finite part of that stretch whose mass is wanted now.
  double from = 0, to = 0;
  /// Node k lies at origin + k * step. The nodes cover [from, to].
  double origin = 0, step = 1;
  /// The smaller tail may be off by the first share of itself, by the second amount, and as if its point were off by
  /// the third.
  double relative = 0, absolute = 0, misplacement = 0;
};

static_assert(sizeof(GridRequest) == sizeof(tt_grid_request));

/// Puts a law on a grid. Each value goes to the two nodes around it, in the shares that keep its mean.
class GridBuilder {
 public:
  virtual ~GridBuilder() = default;
  /// Adds to `masses`, which arrive as zeros. Returns the absolute error in a tail that is left beside the relative
  /// error and the misplacement allowed.
  virtual double build(const Tails& law, const GridRequest& request, std::span<double> masses) const = 0;
};

}  // namespace tailtrain
