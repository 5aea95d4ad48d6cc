/// The cheapest way to add up the parts, and what it costs.
#pragma once

#include "engine/exact/masses.hpp"
#include "engine/exact/parts.hpp"

namespace tailtrain::exact {

struct Cost {
  double seconds = 0;
  /// At the peak.
  double bytes = 0;
};

/// Parts are named by their index, in the order in which they are added.
struct Layout {
  /// Atoms of less mass than 2^-depth may be dropped, and count towards the error.
  int depth = 0;
  /// The step of the array that starts the first half.
  double step = 0;
  /// Poisson counts of one sign that start the array, by Panjer's recursion.
  std::vector<std::size_t> by_recursion;
  std::vector<std::size_t> in_array;
  /// The rest go into two lists of merged atoms, whose sum is X.
  std::vector<std::size_t> halves[2];
  /// No value is farther from 0 on either side.
  double least = 0, most = 0;
  Cost cost;
};

/// Its cost is infinite where no machine could hold it.
Layout lay_out(const Parts& parts, int depth, double max_bytes);

/// The laws of the layout's two halves, without the shift.
std::array<List, 2> fold_halves(const Parts& parts, const Layout& layout, const Work& work);

/// Whether draws are cheaper to fold on an array of their stride than on merged atoms.
bool folds_on_array(const Part& draws, int depth);
/// Whether the sum of `copies` draws from `atoms`, which has `entries` atoms, is better doubled by squaring
/// than by that many more draws.
inline bool worth_squaring(double entries, double atoms, double copies) {
  return entries <= heuristics::squaring_advantage * (atoms + heuristics::products_an_entry) * copies;
}
/// Of the convolution of two lists that gives `result` atoms.
double merge_seconds(double longer, double shorter, double result);

}  // namespace tailtrain::exact
