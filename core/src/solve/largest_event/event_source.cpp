#include "solve/largest_event/event_source.hpp"

#include "base/numbers.hpp"
#include "solve/heuristics.hpp"
#include "solve/solve.hpp"

namespace tailtrain::largest_event {
namespace {

using numbers::epsilon;
using Form = RowComposition::Form;

/// 1 - E (1 - s)^N: the chance that any of N draws succeeds.
Estimate any_of(const grid::Count& count, Estimate s) {
  const auto at = [&](double chance) {
    return -std::expm1(count.cgf(std::log1p(-std::clamp(chance, 0.0, 1.0)), grid::BelowStrip::value));
  };
  if (s.value + s.error == 0) return {};
  const double value = at(s.value);
  const double error = std::max(at(s.value + s.error) - value, value - at(s.value - s.error));
  const Estimate found{value, error + heuristics::event_rounding * value};
  if (!count.law) return found;
  // A plugin's CGF may be off by a small amount however near to 0 it is. Bonferroni's bounds are not.
  const double noise = count.copies * (heuristics::event_rounding + count.law->facts.bias);
  const double mean = count.expected(), pairs = mean * (count.size_biased_mean() - 1) * s.value * s.value / 2;
  if (!(pairs < noise)) return {value, found.error + noise};
  return {mean * s.value, mean * (s.error + heuristics::event_rounding * s.value) + pairs};
}

/// A count whose units are events. A list of whole amounts is none, unless they are 0 and 1.
std::optional<grid::Count> count_of_events(const std::shared_ptr<const Batch>& batch, std::size_t row) {
  if (batch->facts(row).atom_mass < 1) return {};
  auto count = grid::count_of(batch, row);
  return count && count->can_be_thinned() ? count : std::nullopt;
}

}  // namespace

double past_rounding(double x) { return x * (1 + 4 * epsilon); }

EventSource::EventSource(const std::shared_ptr<const Batch>& batch, std::size_t row, double weight, double copies,
                         bool whole)
    : count_(grid::fixed_count(copies)) {
  if (whole) {
    add_event(batch, row, weight, 1);
  } else {
    add_events(batch, row, weight, 1);
  }
}

void EventSource::add_amount(double amount, double share) {
  if (!(amount > 0 && share > 0)) return;
  amounts_.push_back({amount, share});
  upper_ = std::max(upper_, amount);
}

void EventSource::add_event(const std::shared_ptr<const Batch>& batch, std::size_t row, double weight, double share) {
  const Facts facts = batch->facts(row);
  const double upper = weight * (weight > 0 ? facts.upper : facts.lower);
  if (!(upper > 0 && share > 0)) return;
  if (facts.lower == facts.upper) return add_amount(upper, share);
  std::vector<Atom> atoms;
  if (double copies = 1; facts.atom_mass == 1 && batch->atoms(row, atoms, copies) && copies == 1) {
    for (const Atom& atom : atoms) add_amount(weight * atom.value, share * atom.mass);
    doubt_ += share * facts.bias;
    return;
  }
  losses_.push_back({batch, row, weight, share, upper});
  upper_ = std::max(upper_, upper);
}

void EventSource::add_source(EventSource source, double share) {
  if (!(source.upper_ > 0 && share > 0 && source.count_.expected() > 0)) return;
  upper_ = std::max(upper_, source.upper_);
  nested_.emplace_back(std::move(source)).share_ = share;
}

bool EventSource::add_composed(const RowComposition& made, double weight, double share) {
  if (made.form == Form::mixture) {
    for (const Atom& atom : made.atoms) add_amount(weight * atom.value, share * atom.mass);
    for (const auto& part : made.parts) add_events(part.law, 0, weight * part.law->weights()[0], share * part.share);
    return true;
  }
  if (made.form == Form::clamped) {
    // A shift of a sum of claims is no event. A cut through it leaves no claims to tell apart.
    const Facts inner = made.parts[0].law->facts(0);
    const auto [least, most] = std::minmax({made.by + made.factor * inner.lower, made.by + made.factor * inner.upper});
    if (least < made.lower || most > made.upper) return false;
    EventSource claims(made.parts[0].law, 0, weight * made.factor, 1, false);
    if (claims.nested_.empty()) return false;
    add_source(std::move(claims), share);
    return true;
  }
  if (made.form == Form::compound) {
    const auto count = grid::count_of(made.parts[0].law);
    if (!count) {
      throw Error(Fault::bad_input, "the largest event needs counts with a finite mean. Put a limit on the frequency.");
    }
    EventSource claims(*count);
    claims.add_event(made.parts[1].law, 0, weight * made.parts[1].law->weights()[0], 1);
    add_source(std::move(claims), share);
    return true;
  }
  if (made.form != Form::gamma_poisson) return false;
  EventSource claims(grid::Count{made.mean, made.dispersion});
  if (made.parts.empty() && made.atoms.empty()) claims.add_amount(weight, 1);
  for (const Atom& atom : made.atoms) claims.add_amount(weight * atom.value, atom.mass);
  for (const auto& part : made.parts) claims.add_event(part.law, 0, weight * part.law->weights()[0], part.share);
  add_source(std::move(claims), share);
  return true;
}

void EventSource::add_events(const std::shared_ptr<const Batch>& batch, std::size_t row, double weight, double share) {
  const auto made = batch->composed_of(row);
  if (made && add_composed(*made, weight, share)) return;
  const auto count = made ? std::nullopt : count_of_events(batch, row);
  if (!count) return add_event(batch, row, weight, share);
  EventSource units(*count);
  units.add_amount(weight, 1);
  add_source(std::move(units), share);
}

Estimate EventSource::Loss::above(double x, Accuracy accuracy, Context& context) const {
  if (x >= upper) return {};
  if (weight > 0) {
    if (const auto tail = batch->closed_form(row, Question::sf, x / weight)) return *tail;
  }
  const auto chosen = static_cast<std::uint32_t>(row);
  const double one = 1;
  if (!solved) solved = solve_for_reference({batch->select({&chosen, 1}, {&weight, 1}, {&one, 1})}, context);
  return solved->ask(Question::sf, x, accuracy);
}

Estimate EventSource::chance_above(double x, Accuracy accuracy, Context& context) const {
  if (x >= upper_) return {};
  accuracy.absolute /= std::max(count_.expected(), 1.0);
  Estimate one{0, doubt_};
  const auto add = [&](double share, Estimate chance) {
    one = {one.value + share * chance.value, one.error + share * chance.error + 2 * epsilon * one.value};
  };
  for (const Atom& amount : amounts_) {
    if (amount.value > x) add(amount.mass, {1, 0});
  }
  for (const Loss& loss : losses_) add(loss.share, loss.above(x, accuracy, context));
  for (const EventSource& source : nested_) add(source.share_, source.chance_above(x, accuracy, context));
  return any_of(count_, one);
}

void EventSource::list_amounts(std::vector<double>& amounts) const {
  for (const Atom& amount : amounts_) amounts.push_back(amount.value);
  for (const Loss& loss : losses_) amounts.push_back(loss.upper);
  for (const EventSource& source : nested_) source.list_amounts(amounts);
}

}  // namespace tailtrain::largest_event
