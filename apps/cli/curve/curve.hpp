/// The distribution at a few hundred points, placed where they show it best and accurate enough for the eye.
#pragma once

#include <string>
#include <tailtrain/solution.hpp>
#include <vector>

namespace tailtrain::cli {

struct CurvePoint {
  double x = 0;
  Estimate cdf;
  Estimate sf;
  /// NaN where the curve has no such column.
  Estimate pdf{unknown, unknown};
  Estimate pmf{unknown, unknown};
};

struct Atom {
  double x = 0;
  double probability = 0;
};

/// VaR and ES at one level; NaN for the one that was not asked for.
struct Mark {
  double level = 0;
  double var = unknown;
  double es = unknown;
};

struct Curve {
  enum class Body {
    density,  ///< `pdf` is set
    lattice,  ///< the points are the atoms, and `pmf` is set
    cells,    ///< the points are the edges of a histogram
  };
  Body body = Body::cells;
  /// Ascending. The first `body_points` are evenly spaced over the bulk, and the rest follow the right tail.
  std::vector<CurvePoint> points;
  std::size_t body_points = 0;

  /// The probability of all atoms together, and the few that hold much of it.
  double atom_mass = 0;
  std::vector<Atom> large_atoms;
  std::vector<Mark> marks;
};

/// The curve reaches past every mark. With none given, it finds one at 99%.
Curve trace_curve(Solution& solution, std::vector<Mark> marks);

/// Numbers only, each beside its error.
std::string as_csv(const Curve& curve);

}  // namespace tailtrain::cli
