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
