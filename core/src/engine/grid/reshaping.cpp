#include "engine/grid/reshaping.hpp"

namespace tailtrain::grid {
namespace {

/// The stretches of a graph that has a slope at either end, as `Form::mapped` gives it.
std::vector<PiecewiseLinear::Stretch> stretches_of(std::span<const Atom> graph, double by) {
  std::vector<PiecewiseLinear::Stretch> stretches;
  for (std::size_t i = 1; i < graph.size(); ++i) {
    const Atom from = graph[i - 1], to = graph[i];
    const bool first = i == 1, last = i + 1 == graph.size();
    const double slope = first ? from.mass : last ? to.mass : (to.mass - from.mass) / (to.value - from.value);
    if (slope > 0)
      stretches.push_back(
          {from.value, to.value, first ? -infinity : by + from.mass, last ? infinity : by + to.mass, slope});
  }
  return stretches;
}

}  // namespace

Reshaping::Reshaping(const RowComposition& made) {
  using Form = RowComposition::Form;
  auto listed = made.atoms.begin();
  if (made.form == Form::mapped) {
    listed = std::ranges::find(made.atoms, infinity, &Atom::value) + 1;
    stretches_ = stretches_of({made.atoms.begin(), listed}, made.by);
    for (const auto& stretch : stretches_) breakpoints.insert(breakpoints.end(), {stretch.low, stretch.high});
  } else if (made.form == Form::truncated) {
    stretches_ = {{made.lower, made.upper, made.lower, made.upper, 1}};
    chance = made.parts[0].share;
  }
  for (const Atom& atom : std::span(listed, made.atoms.end())) {
    if (atom.mass > 0) atoms.push_back(atom);
    if (atom.mass == 0 || made.form == Form::piecewise) breakpoints.push_back(atom.value);
  }
}

std::vector<Piece> Reshaping::operator()(std::span<const Piece> pieces) const {
  std::vector<Piece> reshaped;
  for (const Piece& whole : pieces) {
    for (const auto& stretch : stretches_) {
      const Piece part = whole.between(stretch.from, stretch.to);
      if (!(part.lower < part.upper)) continue;
      Piece piece = part.mapped(stretch.level() - stretch.slope * stretch.anchor(), stretch.slope);
      // An end at a knot must meet the atom and the piece beyond it.
      if (whole.lower < stretch.from) piece.lower = stretch.low;
      if (whole.upper > stretch.to) piece.upper = stretch.high;
      piece.share /= chance;
      if (piece.lower < piece.upper) reshaped.push_back(std::move(piece));
    }
  }
  return reshaped;
}

}  // namespace tailtrain::grid
