#pragma once

#include <tailtrain/abi/composition.h>

#include <tailtrain/types.hpp>

namespace tailtrain {

struct Atom {
  double value = 0;
  double mass = 0;
};

/// How a law X is made of the laws nested in it. With it the host can work on the values of X, where a CF that dies
/// slowly would make inversion slow. `Law` is whatever names a nested law.
template <class Law>
struct BasicComposition {
  enum class Form : std::int32_t {
    /// One of the `parts` or of the `atoms`, drawn by its share or mass.
    mixture = TT_MIXTURE,
    /// The sum of as many draws of the second part as the first part says.
    compound = TT_COMPOUND,
    /// min(max(by + factor * Y, lower), upper) for the one part Y. If either end is finite, `atoms` are all of X's.
    clamped = TT_CLAMPED,
    /// A Poisson count whose rate is `mean` times a gamma variable of mean 1 and variance `dispersion`.
    gamma_poisson = TT_GAMMA_POISSON,
    /// A law with no parts, known by its own closed forms. `atoms` are all of X's, and one of mass 0 marks a
    /// breakpoint: a place where the density jumps, has a kink or has a pole. The ends of the support need no mark.
    piecewise = TT_PIECEWISE,
    /// The one part Y given lower < Y <= upper, whose chance is the part's share. `atoms` are as for `piecewise`.
    truncated = TT_TRUNCATED,
    /// f(Y) for the one part Y and a continuous, piecewise linear f that never falls. `atoms` starts with the graph of
    /// f: {-infinity, the first slope}, then {y, f(y) - by} for each of at least one knot in order, then
    /// {infinity, the last slope}. The rest are as for `piecewise`.
    mapped = TT_MAPPED,
  };
  struct Part {
    Law law;
    double share = 1;
  };

  Form form = Form::mixture;
  std::vector<Part> parts = {};
  std::vector<Atom> atoms = {};
  double by = 0, factor = 1, lower = -infinity, upper = infinity;
  double mean = 0, dispersion = 0;
};

/// A plugin names a part by `Nested::object()`.
using Composition = BasicComposition<tt_object>;

static_assert(sizeof(Composition::Part) == sizeof(tt_part));

}  // namespace tailtrain
