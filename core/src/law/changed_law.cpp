#include "law/changed_law.hpp"

#include "analysis/lattice.hpp"
#include "base/numbers.hpp"
#include "law/heuristics.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

/// A measure of either sign: `value` is a shift.
struct Shifts {
  std::vector<Atom> terms{{0, 1}};
  /// A bound on the sizes of the masses that are left out, all together.
  double dropped = 0;

  [[nodiscard]] double size() const {
    double total = 0;
    for (const Atom& term : terms) total += std::abs(term.mass);
    return total;
  }
};

/// 1 / (1 - p + p T) in powers of the odds of the rarer outcome, where T shifts by the amount.
Shifts shifts_of(const EventChange& event, double least_mass) {
  const double p = event.probability;
  if (!event.is_removed) return {{{0, 1 - p}, {event.amount, p}}};
  const double likelier = std::max(p, 1 - p), odds = std::min(p, 1 - p) / likelier;
  Shifts series{{}};
  double mass = 1 / likelier;
  for (double k = 0; std::abs(mass) > least_mass * (1 - odds) && k <= most_shifts; ++k, mass *= -odds)
    series.terms.push_back({(p <= 0.5 ? k : -k - 1) * event.amount, mass});
  series.dropped = std::abs(mass) / (1 - odds);
  return series;
}

Shifts convolved(const Shifts& one, const Shifts& other, double least_mass) {
  std::vector<Atom> all;
  for (const Atom& a : one.terms) {
    for (const Atom& b : other.terms) all.push_back({a.value + b.value, a.mass * b.mass});
  }
  std::ranges::stable_sort(all, {}, &Atom::value);
  Shifts product{{}, one.dropped * (other.size() + other.dropped) + one.size() * other.dropped};
  for (const Atom& term : all) {
    if (product.terms.empty() || product.terms.back().value != term.value) product.terms.push_back({term.value, 0});
    product.terms.back().mass += term.mass;
  }
  const double slight = least_mass / static_cast<double>(product.terms.size());
  for (const Atom& term : product.terms) product.dropped += std::abs(term.mass) <= slight ? std::abs(term.mass) : 0;
  std::erase_if(product.terms, [&](const Atom& term) { return std::abs(term.mass) <= slight; });
  return product;
}

/// The heaviest first. About this much mass may be dropped.
std::optional<Shifts> shifts_of(const EventChanges& events, double droppable) {
  const double least_mass = std::min(droppable, most_dropped_mass) / (2 * static_cast<double>(events.size()));
  Shifts shifts;
  for (const EventChange& event : events) {
    shifts = convolved(shifts, shifts_of(event, least_mass), least_mass);
    if (static_cast<double>(shifts.terms.size()) > most_shifts || !std::isfinite(shifts.dropped)) return {};
  }
  std::ranges::stable_sort(shifts.terms, {}, [](const Atom& term) { return -std::abs(term.mass); });
  return shifts;
}

double gross_amount(const EventChanges& events) {
  double gross = 0;
  for (const EventChange& event : events) gross += std::abs(event.amount);
  return gross;
}

Lattice changed_lattice(const Outline& before, const EventChanges& events) {
  if (!before.lattice) return before.lattice;
  StepLists steps{{{before.lattice.step, 1, 0, amount_slop}}};
  for (const EventChange& event : events) steps[0].push_back({event.amount, 1, 0, amount_slop});
  Lattice lattice = before.lattice;
  lattice.step = common_step(steps);
  if (lattice.step * most_searched_lattice_steps < before.spread) lattice.step = 0;
  if (std::ranges::any_of(events, [](const EventChange& event) { return event.amount < 0; }))
    lattice.cancelled += gross_amount(events);
  return lattice;
}

class ChangedLaw final : public Law {
 public:
  ChangedLaw(Law& before, const EventChanges& events, const Outline& outline, Asker ask)
      : before_(before), outline_(outline), ask_(std::move(ask)) {
    for (const EventChange& event : events)
      stride_ += std::abs(event.amount) * std::min(1.0, tail_probability_growth * event.probability);
  }

  [[nodiscard]] const Outline& outline() const override { return outline_; }

 private:
  Estimate evaluate(Question question, double x, Accuracy accuracy) override { return ask_(question, x, accuracy); }

  Estimate first_guess(Tail tail, double probability) override {
    // As a user would have asked, so that the answer is there already.
    const bool by_level = tail == Tail::lower || 1 - (1 - probability) == probability;
    const double level = tail == Tail::upper && by_level ? 1 - probability : probability;
    const Estimate old = before_.ask(by_level ? Question::quantile : Question::upper_quantile, level,
                                     {0, guess_accuracy * outline_.spread});
    const Estimate guess{old.value + outline_.mean() - before_.outline().mean(), stride_ + old.error};
    return std::isfinite(guess.value + guess.error) && guess.error > 0 ? guess : Law::first_guess(tail, probability);
  }

  Law& before_;
  Outline outline_;
  Asker ask_;
  double stride_ = 0;
};

}  // namespace

std::array<double, 4> change_in_cumulants(const EventChanges& events, double unit) {
  std::array<double, 4> change{};
  for (const auto& [amount, p, correlation, is_removed] : events) {
    const double variance = p * (1 - p);
    const std::array own{p, variance, variance * (1 - 2 * p), variance * (1 - 6 * variance)};
    double power = is_removed ? -1 : 1;
    for (std::size_t order = 0; order < own.size(); ++order) change[order] += (power *= amount / unit) * own[order];
  }
  return change;
}

std::optional<Outline> changed_outline(const Outline& before, const EventChanges& events) {
  Outline outline = before;
  double removed = 0, removed_variance = 0;
  for (const auto& [amount, p, correlation, is_removed] : events) {
    // The lower end is mostly 0 with an atom on it, and must not be left as a rounded difference.
    if (is_removed && amount < 0) return {};
    if (!(p > 0 && p < 1 && std::abs(amount) < most_shift_in_spreads * before.spread)) return {};
    (amount < 0 ? outline.lower : outline.upper) += is_removed ? -amount : amount;
    removed += is_removed ? amount : 0;
    removed_variance += is_removed ? p * amount * amount : 0;
  }
  if (!(removed <= most_removed_share * std::abs(before.upper) &&
        removed_variance <= most_removed_share * std::min(before.cumulants[1].value, before.spread * before.spread)))
    return {};
  const std::array<double, 4> change = change_in_cumulants(events);
  double size = 4 * epsilon;
  for (std::size_t order = 0; order < change.size(); ++order) {
    size *= gross_amount(events);
    Estimate& cumulant = outline.cumulants[order];
    cumulant.value += change[order];
    if (std::isfinite(cumulant.value)) cumulant.error += size + epsilon * std::abs(cumulant.value);
  }
  outline.centre += change[0];
  outline.lattice = changed_lattice(before, events);
  return outline;
}

Estimate ask_with_events(const Asker& ask, const Outline& before, const EventChanges& events, Question question,
                         double x, Accuracy accuracy) {
  if (events.empty()) return ask(question, x, accuracy);
  const bool is_tail = question == Question::cdf || question == Question::sf;
  if (!is_tail && question != Question::excess && question != Question::deficit) return {0, infinity};
  const Estimate unshifted =
      ask(question, x, {accuracy.relative * share_of_shifts, accuracy.absolute * share_of_shifts});
  const double allowed = accuracy.allowed(unshifted.value), gross = gross_amount(events);
  // The most that the answer is at any shift that matters. A stop-loss moves no faster than its point.
  const double ceiling = is_tail ? 1 : unshifted.value + unshifted.error + 2 * most_shifts * gross;
  const std::optional<Shifts> shifts =
      shifts_of(events, std::isfinite(ceiling) ? dropped_share * allowed / ceiling : 0);
  if (!shifts) return {0, infinity};

  Estimate total{0, shifts->dropped > 0 ? shifts->dropped * ceiling : 0};
  const auto terms = static_cast<double>(shifts->terms.size());
  for (const auto& [shift, mass] : shifts->terms) {
    // A point that misses an atom by the rounding of the difference is at it.
    const double rounding = shift == 0 ? 0 : 4 * epsilon * (std::abs(x) + std::abs(shift));
    const double at = x - shift + (is_tail && before.atom_mass > 0 ? rounding : 0);
    const double absolute =
        share_of_shifts * std::max(allowed, accuracy.allowed(total.value)) / (terms * std::abs(mass));
    const Estimate one = shift == 0 ? unshifted : ask(question, at, {accuracy.relative * share_of_shifts, absolute});
    const double hazard = (1 + std::abs(at - before.centre) / before.spread) / before.spread;
    total.value += mass * one.value;
    total.error += std::abs(mass) * (one.error + one.value * (2 * terms * epsilon + 4 * rounding * hazard));
  }
  return total;
}

std::unique_ptr<Law> make_changed_law(Law& before, const EventChanges& events, const Outline& outline, Asker ask) {
  return std::make_unique<ChangedLaw>(before, events, outline, std::move(ask));
}

}  // namespace tailtrain
