#include "engine/exact/exact_law.hpp"

#include <utility>

namespace tailtrain::exact {
namespace {

using namespace heuristics;

/// A value under the normal range has lost bits, and an error must not round to 0.
Estimate to_estimate(long double value, long double error) {
  const double underflow = value != 0 || error != 0 ? 2 * DBL_TRUE_MIN : 0;
  const auto rounded = static_cast<double>(error);
  return {static_cast<double>(value), rounded < DBL_MIN ? rounded + underflow : rounded};
}

}  // namespace

ExactLaw::ExactLaw(Parts parts, Layout layout, const Outline& outline, Context& context, std::string reason)
    : parts_(std::move(parts)),
      layout_(std::move(layout)),
      outline_(outline),
      context_(context),
      reason_(std::move(reason)) {}

void ExactLaw::solve() {
  const long double gains = parts_.gains + std::max(layout_.most, 0.0);
  const long double losses = parts_.losses - std::min(layout_.least, 0.0);
  const long double cancelled = std::abs(parts_.shift) + 2 * std::min(gains, losses);
  cancelled_ = static_cast<double>(std::min<long double>(cancelled, DBL_MAX));
  const Work work{context_, std::ldexp(unit_mass, -layout_.depth), parts_.lattice ? 0 : atom_merging_share, cancelled_};
  table_.reset();
  table_ = std::make_unique<AtomTable>(fold_halves(parts_, layout_, work), work);
  record();
}

void ExactLaw::record() const {
  Summary summary;
  summary.engine = "exact";
  summary.reason = reason_;
  summary.window_lower = from_table(layout_.least);
  summary.window_upper = from_table(layout_.most);
  summary.bytes = table_->bytes();
  context_.record(std::move(summary));
}

bool ExactLaw::deepen() {
  if (!std::exchange(may_deepen_, false)) return false;
  const auto max_bytes = context_.memory();
  const double max_seconds = context_.options().engine == "exact" ? most_seconds_to_convolve : most_seconds_to_deepen;
  Layout deeper = lay_out(parts_, full_depth, max_bytes);
  if (deeper.cost.bytes > max_bytes || deeper.cost.seconds > std::max(max_seconds, 2 * layout_.cost.seconds))
    return false;
  if (!std::isfinite(from_table(deeper.most) - from_table(deeper.least))) return false;
  layout_ = std::move(deeper);
  solve();
  return true;
}

template <class Answer>
Estimate ExactLaw::refined(Accuracy accuracy, Answer answer) {
  if (!table_) solve();
  table_->merge_if_it_pays();
  const auto lost = [&] { return table_->errors().lost + parts_.missing * unit_mass; };
  Estimate estimate = answer(lost());
  if (accuracy.met_by(estimate)) return estimate;
  if (lost() == 0 || (std::isfinite(estimate.error) && answer(0).error > estimate.error / 2)) {
    context_.explain_shortfall("exact convolution is limited by the rounding of doubles");
    return estimate;
  }
  if (table_->errors().lost > 0 && deepen()) estimate = answer(lost());
  if (!accuracy.met_by(estimate)) {
    context_.explain_shortfall(layout_.depth == full_depth || table_->errors().lost == 0
                                   ? "exact convolution cannot hold masses that underflow a double"
                                   : "exact convolution this far into the tail needs more work or memory than allowed");
  }
  return estimate;
}

double ExactLaw::relative_error() const { return table_->errors().relative + parts_.bias; }

double ExactLaw::to_table(double x) const {
  return static_cast<double>((parts_.lattice ? parts_.lattice.position(x) : x) - parts_.shift);
}

double ExactLaw::from_table(double y) const {
  const auto shifted = static_cast<double>(y + parts_.shift);
  return parts_.lattice ? parts_.lattice.point(shifted) : shifted;
}

double ExactLaw::drift_share() const {
  return parts_.lattice ? parts_.misfit + DBL_EPSILON : 2 * atom_merging_share + table_->roundings() * DBL_EPSILON;
}

double ExactLaw::slack(double y) const { return parts_.lattice || !std::isfinite(y) ? 0 : drift(y); }

double ExactLaw::drift(double y) const { return drift_share() * std::abs(y) + drift_share() * cancelled_; }

ExactLaw::Mass ExactLaw::mass(Question question, double x, long double lost) {
  const double y = to_table(x);
  const double near = slack(y);
  long double value = 0;
  if (question != Question::pmf) {
    value = table_->tail_at(question == Question::cdf ? Tail::lower : Tail::upper, y + near).tail;
  } else if (parts_.lattice && y != std::floor(y)) {
    return {0, 0};
  } else {
    value = table_->between(std::nextafter(y - near, -infinity), y + near);
  }
  // An amount as small as the rounding at y cannot be told from it, so the atoms around y may be on either side.
  const double blur = (2 + table_->roundings()) * near;
  const long double blurred = !parts_.lattice && parts_.finest <= 2 * near ? table_->between(y - blur, y + blur) : 0;
  return {value, relative_error() * value + lost + blurred};
}

Estimate ExactLaw::partial_mean(Tail tail, double x, long double lost) {
  const double y = to_table(x);
  const long double unit = parts_.lattice ? parts_.lattice.step : 1;
  const double moved = drift(y);
  const long double value = table_->beyond(tail, y);
  const long double reached = table_->tail_at(tail, tail == Tail::lower ? y + moved : y - 2 * moved).tail;
  // Dropped atoms lie within the window or fall off quickly outside it.
  const long double farthest = std::abs(y) + 2.0L * layout_.most - 2.0L * layout_.least + std::abs(layout_.most) + 1;
  const long double error = (relative_error() + drift_share()) * value +
                            (reached * (moved + DBL_EPSILON * std::abs(x / unit)) + lost * farthest) / unit_mass +
                            (reached > 0 ? DBL_TRUE_MIN : 0);
  return to_estimate(value * unit, error * unit);
}

Estimate ExactLaw::evaluate(Question question, double x, Accuracy accuracy) {
  if (question == Question::pdf) return {0, 0};
  return refined(accuracy, [&](long double lost) {
    if (question == Question::excess) return partial_mean(Tail::upper, x, lost);
    if (question == Question::deficit) return partial_mean(Tail::lower, x, lost);
    const Mass found = mass(question, x, lost);
    return to_estimate(std::min(found.value * (1 / unit_mass), 1.0L), found.error * (1 / unit_mass));
  });
}

Estimate ExactLaw::log_tail(Tail tail, double x, Accuracy accuracy) {
  return refined(accuracy, [&](long double lost) -> Estimate {
    const Mass own = mass(tail == Tail::lower ? Question::cdf : Question::sf, x, lost);
    if (own.value > unit_mass / 2) {
      const Mass rest = mass(tail == Tail::lower ? Question::sf : Question::cdf, x, lost);
      const long double margin = unit_mass - rest.value - rest.error;
      return to_estimate(std::log1p(-rest.value / unit_mass), margin > 0 ? rest.error / margin : infinity);
    }
    if (own.value == 0)
      return own.error == 0 ? Estimate{-infinity, 0} : to_estimate(std::log(own.error / unit_mass), infinity);
    const long double value = std::log(own.value / unit_mass);
    const long double error = own.error < own.value ? -std::log1p(-own.error / own.value) : infinity;
    return to_estimate(value, error - value * roundoff);
  });
}

Estimate ExactLaw::find_quantile(Tail tail, double probability, double tie, long double lost) {
  const long double level = static_cast<long double>(probability) * unit_mass;
  const long double doubt = relative_error() * level + lost;
  const long double band = static_cast<long double>(tie) * unit_mass + std::min(doubt, level_coincidence * level);
  // Going up through the atoms, the tail moves this way.
  const int onward = tail == Tail::lower ? 1 : -1;
  const double y = table_->first_reaching(tail, level - onward * band);
  const double value = from_table(y);
  const auto distance_to = [&](long double target) {
    // No atom that was kept has so small a tail.
    if (target <= 0) return std::abs((tail == Tail::lower ? outline_.lower : outline_.upper) - value);
    return std::abs(from_table(table_->first_reaching(tail, target)) - value);
  };
  const auto within = [&](double at, long double reach) {
    return std::abs(table_->tail_at(tail, at).tail - level) <= reach;
  };
  double error = 0;
  if (doubt > band) {
    const auto in_doubt = [&](double at) { return within(at, doubt + band); };
    const bool tied = lost <= band && within(y, band);
    if (!tied && in_doubt(y)) error = distance_to(level + onward * doubt);
    if (in_doubt(std::nextafter(y, -infinity))) error = std::max(error, distance_to(level - onward * (doubt + band)));
  }
  if (within(y, doubt + band) && within(std::nextafter(y - slack(y), -infinity), lightest_tied_atom * level)) {
    error = std::max(error, distance_to(level + onward * (doubt + band)));
  }
  // Weights such as 0.1 are not the decimals they stand for.
  const bool nothing_happened = y == 0 && parts_.shift == 0 && parts_.finest > 2 * drift(0);
  if (!nothing_happened) error += drift(y) * (parts_.lattice ? parts_.lattice.step : 1);
  return {value,
          error + DBL_EPSILON * std::abs(value) + DBL_EPSILON * std::abs(parts_.lattice ? parts_.lattice.origin : 0)};
}

Estimate ExactLaw::quantile(Tail tail, double probability, double tie, Accuracy accuracy) {
  return refined(accuracy, [&](long double lost) { return find_quantile(tail, probability, tie, lost); });
}

}  // namespace tailtrain::exact
