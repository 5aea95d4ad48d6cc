#include "engine/multilevel/row_pass.hpp"

namespace tailtrain::multilevel {

using Pieces = OwnModes::Pieces;

RowPass::RowPass(const Setting& setting, const Plan& plan, std::array<double, 2> points, int next_folds)
    : rows(setting.tree.row_shifts.size()),
      setting_(setting),
      plan_(plan),
      points_(points),
      places_(next_folds > 1 ? 2 : 1) {
  for (std::size_t k = 0; k < static_cast<std::size_t>(plan.shape.modes); ++k) {
    const auto [value, ringing] = plan.shape.weights(Degree::tail, k);
    const double sharp = plan.shape.sharp_weight(k) / plan.shape.radians();
    // The sum of exp(2 pi i k j / folds) over j from 1.
    const double copies = (k % static_cast<std::size_t>(next_folds) == 0 ? next_folds : 0) - 1;
    weights_.push_back({value, ringing, ringing * copies, sharp, sharp * copies});
    weight_size += numbers::magnitude(value);
  }
}

ModeSum RowPass::sum_of(const Modes& slopes, std::size_t column) const {
  Modes terms(slopes);
  for (std::size_t k = 0; k < terms.size(); ++k) terms[k] *= weights_[k].at(column);
  return ModeSum(terms);
}

template <class Visit>
void RowPass::for_each_draw(std::size_t blend, std::size_t part, Pieces pieces, Visit visit) {
  const double turns = plan_.shape.turns(points_[0]);
  const auto give = [&](std::size_t row, double place, double mass) {
    if (place != 0) visit(rows[row], place, mass, turns - plan_.shape.turns(place));
  };
  const OwnDraws::Part& own = plan_.draws.parts()[blend].at(part);
  const Spikes atoms = plan_.atoms_of(blend, part);
  for (std::size_t i = 0; i < atoms.places.size(); ++i) give(own.atoms[i].row, atoms.places[i], atoms.masses[i]);
  for (const PieceQuadrature& piece : own.pieces) {
    Spikes whole, sharp;
    piece.add_to(whole, sharp, plan_.log_moments[blend]);
    const Spikes& used = pieces == Pieces::whole ? whole : sharp;
    for (std::size_t i = 0; i < used.places.size(); ++i) give(piece.row(), used.places[i], used.masses[i]);
  }
}

void RowPass::add_whole(std::size_t blend, std::size_t part, const Difference::Result& slopes) {
  const ModeSum value = sum_of(slopes.modes, of_value);
  std::vector<ModeSum> ringing, rule;
  for (std::size_t i = 0; i < places_; ++i) ringing.push_back(sum_of(slopes.modes, of_ringing + i));
  if (!slopes.rule_change.empty()) rule.push_back(sum_of(slopes.rule_change, of_value));
  const double largest = std::abs(slopes.modes[0]), onward = (points_[1] - points_[0]) / plan_.shape.period;
  for_each_draw(blend, part, Pieces::whole, [&](RowSums& row, double place, double mass, double turns) {
    row.values[0] += place * mass * value(turns).real();
    row.values[1] += place * mass * value(turns + onward).real();
    for (std::size_t i = 0; i < places_; ++i) row.ringing.at(i) += place * mass * ringing[i](turns);
    if (!rule.empty()) row.rule += place * mass * rule[0](turns).real();
    row.size += std::abs(place * mass) * largest;
    row.mass += std::abs(mass) * largest;
  });
}

void RowPass::add_sharp(std::size_t blend, std::size_t part, const Difference::Result& slopes) {
  std::vector<ModeSum> sharp;
  for (std::size_t i = 0; i < places_; ++i) sharp.push_back(sum_of(slopes.modes, of_sharp + i));
  for_each_draw(blend, part, Pieces::sharp, [&](RowSums& row, double place, double mass, double turns) {
    for (std::size_t i = 0; i < places_; ++i) row.sharp.at(i) += std::abs(place) * mass * sharp[i](turns).real();
  });
}

void RowPass::run(const OwnModes& own, Pieces pieces) {
  const auto slopes = plan_.difference.slopes(own.with(pieces), weights_.size(), setting_.context);
  for (std::size_t blend = 0; blend < slopes.size(); ++blend) {
    for (const std::size_t part : {0, 1}) {
      const Difference::Result& slope = slopes[blend].at(part);
      if (slope.modes.empty()) continue;
      setting_.context.poll();
      pieces == Pieces::whole ? add_whole(blend, part, slope) : add_sharp(blend, part, slope);
    }
  }
}

}  // namespace tailtrain::multilevel
