/// A discrete sum, regrouped into the parts that are each folded on their own.
#pragma once

#include <functional>

#include "analysis/outline.hpp"
#include "engine/exact/heuristics.hpp"

namespace tailtrain::exact {

/// Where a sum of independent terms lies. Long doubles hold the square of any amount.
struct Extent {
  long double mean = 0, variance = 0;
  long double lower = 0, upper = 0;
  /// The farthest that one term lies below and above its mean.
  long double fall = 0, rise = 0;

  Extent& operator+=(const Extent& other);
  [[nodiscard]] Extent times(long double factor) const;
  [[nodiscard]] Extent repeated(long double copies) const;
  /// Less than 2^-depth of the mass lies beyond each of these.
  [[nodiscard]] double least(int depth) const;
  [[nodiscard]] double most(int depth) const;
  /// How many points `step` apart fit between them.
  [[nodiscard]] double points(double step, int depth) const;
};

/// Independent trials that each move the sum by one stride or leave it.
struct Trials {
  double move = 0, stay = 0, copies = 0;
};

struct Part {
  enum class Kind { trials, poisson, draws };
  Kind kind = Kind::trials;
  /// Every value is a whole multiple of it. Draws that have no such step have 0.
  double stride = 0;

  std::vector<Trials> trials = {};
  /// Of the number of strides taken, by trials or by a Poisson count.
  Extent count = {};

  /// The sum of `copies` draws from these, which are sorted and include the value 0.
  std::vector<Atom> atoms = {};
  double copies = 0;

  [[nodiscard]] Extent one_draw(int depth) const;
  [[nodiscard]] Extent extent(int depth) const;
};

/// X = shift + the sum of the parts. Each row gives its atom nearest 0 to the shift.
struct Parts {
  std::vector<Part> list;
  long double shift = 0;
  /// What the rows' positive and negative shares of the shift add up to, both as sizes.
  long double gains = 0, losses = 0;
  /// Where there is one, all values are positions on it.
  Lattice lattice;
  /// The largest share of itself that an amount moved to get there.
  double misfit = 0;
  /// The least distance between two atoms of a row.
  double finest = infinity;
  /// A bound on the mass that the plugins left out as underflow, or lost in rounding.
  long double missing = 0;
  /// What the plugins say that their masses may be off by, as a share of a mass of the sum.
  double bias = 0;
  /// The plugin of the first row that lists neither atoms nor jumps; empty if all do.
  std::string unlisted;
};

/// Reads the rows. At ever longer intervals it shows what it has to `go_on`, and gives nothing if that says no.
std::optional<Parts> gather(const Sum& sum, const Lattice& lattice, const std::function<bool(const Parts&)>& go_on);

/// The longest step that both are multiples of but for rounding; 0 if there is none, or if either is 0.
double common_step(double a, double b);
bool is_multiple(double amount, double step);

}  // namespace tailtrain::exact
