#include "engine/multilevel/setting.hpp"

#include "engine/grid/count_survey.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

Setting::Setting(const grid::LossTree& sum, Context& within)
    : tree(sum),
      context(within),
      count_error(grid::count_error(sum, 0) > 0 ? usual_count_error : 0),
      crowds_(sum.blends.size()),
      rule_(sum.factor, grid::FactorRule::first_step(sum.factor) / 2, outside_the_rule) {
  for (const auto& [count, claim] : tree.terms) crowds_[claim] = count.size_biased_mean(), products += count.copies;
  for (std::size_t i = tree.blends.size(); i-- > 0;) {
    const grid::Blend& blend = tree.blends[i];
    draws += blend.draws;
    for (const grid::Piece& piece : blend.pieces)
      narrowest = std::min(narrowest, piece.law->bulk().scale * std::abs(piece.factor));
    for (const grid::Branch& branch : blend.branches) {
      for (const auto& [count, claim] : branch.terms) {
        crowds_[claim] = crowds_[i] * count.size_biased_mean();
        products += std::max(blend.draws * branch.share, 1.0) * count.copies;
      }
    }
  }
}

void Setting::refine_rule(double step) {
  if (rule_.step >= step) rule_ = {tree.factor, step * rule_refinement, outside_the_rule};
}

bool Setting::has_work_left() const {
  if (context.work().affords(0)) return true;
  context.explain_shortfall(out_of_work);
  return false;
}

PieceQuadrature Setting::quadrature(const grid::Piece& piece, double sign, const SizeWindow& window,
                                    const Modulation& modulation) {
  const std::size_t asked = piece.law->asked();
  FittedTail& fit = fit_of(piece);
  fit.allow(context.work().room() + fitting_overdraft);
  PieceQuadrature made(piece, sign, fit, window, modulation);
  context.work().spend(static_cast<double>(piece.law->asked() - asked) * piece.law->seconds_each() +
                       static_cast<double>(made.panels_opened()) * seconds_a_panel);
  if (!made.is_whole()) static_cast<void>(has_work_left());
  return made;
}

Estimate Setting::overshoot(const grid::Piece& piece, double sign, double size) {
  const double start = std::max(size, sign > 0 ? piece.lower : -piece.upper),
               end = sign > 0 ? piece.upper : -piece.lower;
  const Estimate mass = mass_above(piece, size, sign);
  if (end <= size || (mass.value == 0 && mass.error == 0)) return {};
  Estimate past;
  if (std::isinf(end)) {
    past = piece.overshoot(sign > 0, sign * start);
  } else {
    const grid::Piece beyond = sign > 0 ? piece.between(start, infinity) : piece.between(-infinity, -start);
    // The far panels weigh more in a mean than in a mass.
    const double theta = 1 / end, near = std::max(size, piece.law->bulk().scale * std::abs(piece.factor));
    Spikes spikes, sharp;
    const PieceQuadrature rule =
        quadrature(beyond, sign, {}, {theta, 0, finest_transform * std::min(near / end, 1.0), 0, near});
    if (!rule.is_whole()) return {0, infinity};
    rule.add_to(spikes, sharp, 0);
    for (std::size_t i = 0; i < spikes.places.size(); ++i)
      past.value += spikes.masses[i] * std::exp(-theta * spikes.places[i]) * (spikes.places[i] - start);
    past.error = transform_rounding * (past.value + mass.value * std::min(near + start, end));
  }
  return {past.value + (start - size) * mass.value, past.error + (start - size) * mass.error};
}

double Setting::law_error(const grid::Blend& blend, const grid::Piece& piece, Degree degree,
                          const FittedTail::Exposure& exposure) {
  const double unit = std::abs(piece.factor), own = blend.draws * piece.share;
  const double to_sum = degree == Degree::tail ? 1 : degree == Degree::stop_loss ? unit : 1 / unit;
  return fit_of(piece).error(degree, {exposure.as_a_share * (1 + exposure.draws * own / draws), own * to_sum,
                                      exposure.reach / unit, exposure.frequency * unit});
}

double Setting::law_error(Degree degree, const FittedTail::Exposure& exposure) {
  const double scale = degree == Degree::tail ? 1 : degree == Degree::stop_loss ? exposure.reach : exposure.frequency;
  double error = (mass_rounding + tree.bias) * exposure.draws * exposure.as_a_share;
  for (const grid::Blend& blend : tree.blends) {
    error += blend.draws * blend.doubt * scale;
    for (const grid::Piece& piece : blend.pieces) error += law_error(blend, piece, degree, exposure);
  }
  return error;
}

}  // namespace tailtrain::multilevel
