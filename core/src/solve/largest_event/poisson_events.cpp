#include "solve/largest_event/poisson_events.hpp"

#include "solve/heuristics.hpp"

namespace tailtrain::largest_event {
namespace {

const grid::Blend& poisson_claim(const grid::LossTree& tree) { return tree.blends[tree.terms.back().claim]; }

Estimate pieces_above(const grid::Blend& claim, double x) {
  long double mass = 0;
  double error = 0;
  for (const grid::Piece& piece : claim.pieces) {
    if (x >= piece.upper) continue;
    const Estimate own = piece.mass_once(x, infinity);
    mass += own.value;
    error += own.error;
  }
  return {static_cast<double>(mass), error};
}

}  // namespace

PoissonEvents::PoissonEvents(LazyTree& tree, Context& context) {
  const auto made = tree.get(context);
  if (!made || made->poisson_rows.empty() || !poisson_claim(*made).branches.empty()) return;
  tree_ = made;
  pooled_ = tree.pooled(context);
  const grid::Blend& claim = poisson_claim(*tree_);
  for (const grid::Piece& piece : claim.pieces) upper_ = std::max(upper_, piece.upper);
  amounts_ = claim.atoms;
  std::ranges::stable_sort(amounts_, std::greater{}, &Atom::value);
  if (!amounts_.empty()) upper_ = std::max(upper_, amounts_.front().value);
  long double mass = 0;
  for (Atom& amount : amounts_) amount.mass = static_cast<double>(mass += amount.mass);
}

std::span<const std::size_t> PoissonEvents::rows() const {
  return tree_ ? std::span(tree_->poisson_rows) : std::span<const std::size_t>();
}

Estimate PoissonEvents::rate_above(double x, Accuracy accuracy, Context& context) const {
  if (x >= upper_) return {};
  const grid::Blend& claim = poisson_claim(*tree_);
  const auto past = std::ranges::partition_point(amounts_, [&](Atom amount) { return amount.value > x; });
  const double atomic = past == amounts_.begin() ? 0 : std::prev(past)->mass, rate = tree_->terms.back().count.mean;
  const auto with = [&](Estimate pieces) {
    const double value = rate * (atomic + pieces.value);
    return Estimate{value, rate * (pieces.error + claim.doubt) + (heuristics::event_rounding + tree_->bias) * value};
  };
  if (!pooled_) return with(pieces_above(claim, x));
  const Estimate quick = with(pieces_above(poisson_claim(*pooled_), x));
  if (accuracy.met_by(quick)) return quick;
  const double seconds = static_cast<double>(claim.pieces.size()) * heuristics::seconds_an_event_tail;
  if (!context.work().affords(seconds)) {
    context.explain_shortfall(out_of_work);
    return quick;
  }
  context.work().spend(seconds);
  return with(pieces_above(claim, x));
}

void PoissonEvents::list_amounts(std::vector<double>& amounts) const {
  for (const Atom& amount : amounts_) amounts.push_back(amount.value);
}

}  // namespace tailtrain::largest_event
