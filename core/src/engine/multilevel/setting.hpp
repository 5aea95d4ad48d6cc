#pragma once

#include <map>

#include "base/context.hpp"
#include "engine/grid/factor_rule.hpp"
#include "engine/multilevel/quadrature.hpp"

namespace tailtrain::multilevel {

/// Or below minus that size, if `sign` is -1.
inline Estimate mass_above(const grid::Piece& piece, double size, double sign) {
  return sign > 0 ? piece.mass(size, infinity) : piece.mass(-infinity, -size);
}

/// What all levels of one sum work with.
class Setting {
 public:
  Setting(const grid::LossTree& sum, Context& within);

  const grid::LossTree& tree;
  Context& context;
  /// On average, of all blends together; and the products that their counts take.
  double draws = 0, products = 0;
  /// About what `Difference::count_error` will be.
  double count_error = 0;
  /// The least width of a piece's bulk.
  double narrowest = infinity;

  /// A density is taken to be no more than this times its mass.
  [[nodiscard]] double height() const { return heuristics::unseen_height / narrowest; }
  /// For each blend, a bound on how often it is drawn on average, given any one draw.
  [[nodiscard]] std::span<const double> crowds() const { return crowds_; }
  [[nodiscard]] const grid::FactorRule& rule() const { return rule_; }
  /// Makes the rule finer than one of this step.
  void refine_rule(double step);

  /// While bidding, it throws `Outbid` if not.
  [[nodiscard]] bool has_work_left() const;
  /// Pays for the panels and the tails that it takes.
  [[nodiscard]] PieceQuadrature quadrature(const grid::Piece& piece, double sign, const SizeWindow& window,
                                           const Modulation& modulation);
  /// The mean of what a piece has above a size; or below minus that size, if `sign` is -1.
  [[nodiscard]] Estimate overshoot(const grid::Piece& piece, double sign, double size);
  /// What the errors of one piece's tails bring to an answer.
  [[nodiscard]] double law_error(const grid::Blend& blend, const grid::Piece& piece, Degree degree,
                                 const FittedTail::Exposure& exposure);
  /// What the errors of all the laws' tails and atoms bring to an answer. `exposure` is for the whole sum, in its unit.
  [[nodiscard]] double law_error(Degree degree, const FittedTail::Exposure& exposure);

 private:
  FittedTail& fit_of(const grid::Piece& piece) { return fits_.try_emplace(piece.law.get(), *piece.law).first->second; }

  std::vector<double> crowds_;
  grid::FactorRule rule_;
  std::map<const grid::Density*, FittedTail> fits_;
};

}  // namespace tailtrain::multilevel
