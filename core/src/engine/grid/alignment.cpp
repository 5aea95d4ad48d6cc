#include "engine/grid/alignment.hpp"

#include "engine/exact/parts.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::grid {

Breakpoints::Breakpoints(const LossTree& tree) : tree_(tree) {
  const auto add = [&](double value, double weight) {
    if (std::isfinite(value) && std::abs(value) > tree.slack(0)) points_.push_back({value, weight});
  };
  for (const Blend& blend : tree.blends) {
    for (const Atom& atom : blend.atoms) add(atom.value, blend.draws * atom.mass);
    // An atom outranks any end of a piece.
    for (const Piece& piece : blend.pieces) {
      if (const pool::Pool* pool = piece.law->pool()) {
        for (const auto [end, share] : pool->ends()) add(end, -1 / (blend.draws * share));
        continue;
      }
      for (const double end : {piece.lower, piece.upper}) add(end, -1 / (blend.draws * piece.share));
    }
  }
  std::ranges::stable_sort(points_, std::greater{}, &Atom::mass);
}

double Breakpoints::unit(double least, double lower, double upper) const {
  double unit = 0;
  for (const auto [value, weight] : points_) {
    if (value < lower || value > upper) continue;
    const double common = unit == 0 ? std::abs(value) : exact::common_step(unit, std::abs(value));
    if (common >= least) {
      unit = common;
    } else if (tree_.discrete()) {
      return 0;
    }
  }
  return unit;
}

bool Breakpoints::all_on(double step, double lower, double upper) const {
  // A pool names only some of its ends.
  return !tree_.pooled && std::ranges::all_of(points_, [&](const Atom& point) {
    return point.value < lower || point.value > upper ||
           std::abs(std::remainder(point.value, step)) <= tree_.slack(point.value);
  });
}

}  // namespace tailtrain::grid
