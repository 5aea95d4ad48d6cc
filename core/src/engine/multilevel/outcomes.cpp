#include "engine/multilevel/outcomes.hpp"

#include "base/numbers.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

OwnDraws::OwnDraws(Setting& setting, const Outcomes& outcomes, const Modulation& modulation) : setting_(setting) {
  setting.context.poll();
  const auto terms = static_cast<double>(setting.tree.terms.size() * setting.rule().nodes());
  setting.context.work().spend(seconds_a_sketch + terms * seconds_a_sketched_term);
  for (const grid::Blend& blend : setting.tree.blends) {
    auto& [base, extra] = parts_.emplace_back();
    const auto add_atoms = [&](Part& part, const SizeWindow& window) {
      for (std::size_t i = 0; i < blend.atoms.size(); ++i) {
        const auto [value, mass] = blend.atoms[i];
        const double place = outcomes.sign * value, kept = mass * window.weight(place);
        if (!(kept > 0)) continue;
        part.atoms.push_back({place, kept, blend.atom_rows[i]});
        part.log_moment = numbers::log_add(part.log_moment, std::log(kept) + modulation.theta * place);
      }
      setting.context.work().spend(static_cast<double>(blend.atoms.size()) * seconds_a_level_spike);
    };
    const auto add_pieces = [&](Part& part, const SizeWindow& window) {
      for (const grid::Piece& piece : blend.pieces) {
        part.pieces.push_back(setting.quadrature(piece, outcomes.sign, window, modulation));
        part.log_moment = numbers::log_add(part.log_moment, part.pieces.back().log_moment());
      }
    };
    if (outcomes.band || !outcomes.atoms_alone_too) add_atoms(base, outcomes.base());
    if (outcomes.band || outcomes.atoms_alone_too) add_atoms(extra, outcomes.extra());
    if (outcomes.band) add_pieces(base, outcomes.base());
    add_pieces(extra, outcomes.extra());
  }
}

std::vector<double> OwnDraws::log_moments(double log_weight, double log_each) const {
  std::vector<double> own;
  own.reserve(parts_.size());
  for (const auto& [base, extra] : parts_) {
    own.push_back(std::max(numbers::log_add(base.log_moment, extra.log_moment + log_weight), log_of_nothing) +
                  log_each);
  }
  return own;
}

double OwnDraws::log_total(double log_weight, double log_each) const {
  std::vector<double> own = log_moments(log_weight, log_each);
  const double total = grid::log_mean_product(setting_.tree, setting_.rule(), own);
  return std::isnan(total) ? infinity : total;
}

double OwnDraws::log_visible_weight() const {
  double log_odds = -infinity;
  for (const auto& [base, extra] : parts_) log_odds = std::fmax(log_odds, extra.log_moment - base.log_moment);
  return std::max(std::log(visible_extras / (1 + setting_.draws)) - log_odds, 0.0);
}

// The total is a power series in the extras' weight w with no negative term, so (T(w) - T(0)) / w rises with w.
double OwnDraws::log_bound() const {
  const double log_weight = log_visible_weight();
  if (std::isinf(log_weight)) return -infinity;
  const double with = log_total(log_weight), without = log_total(-infinity);
  if (std::isinf(with)) return with;
  const double rounding = gap_rounding * (1 + std::abs(with) + setting_.products);
  return with + std::log(rounding - std::expm1(std::min(without - with, 0.0))) - log_weight;
}

double OwnDraws::draws() const {
  const double slope = (log_total(0) - log_total(0, -draws_nudge)) / draws_nudge;
  return 1 + slope;
}

}  // namespace tailtrain::multilevel
