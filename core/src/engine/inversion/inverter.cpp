#include "engine/inversion/inverter.hpp"

#include <utility>

namespace tailtrain {

using namespace heuristics;

// Given M(z) = E exp(z X) and a query at x, until the error is within that allowed:
//   1. Guess the answer's size, from the best so far or from Chernoff's bound, and so the error allowed.
//   2. Take a kept contour whose window and rounding serve x to that error.
//   3. Else tighten Chernoff's bounds at x, which may settle the query. If not, lay a new contour.
//   4. Sum M(z) exp(-z x) / z^order over that contour's modes; see `Inversion::answer`.
ScaledEstimate Inverter::invert(Query query, double log_floor) {
  Search search{query};
  for (bool bounded = false; search.tried.size() < most_inversions + most_new_inversions;) {
    const auto bounds = static_cast<double>(windows_.chernoff().bounds().size());
    setting_.context.work().charge(seconds_a_query +
                                   bounds * seconds_a_bound * static_cast<double>(1 + inversions_.size()));
    set_target(search);
    auto place = find_kept(search);
    const bool reused = place != inversions_.end();
    if (!reused && !std::exchange(bounded, true)) {
      if (const auto settled = from_bound(search.query, log_floor)) return *settled;
      continue;
    }
    if (!reused && (place = add_inversion(search)) == inversions_.end()) break;
    const auto answer = ask(place, search);
    if (search.best.meets(query)) return search.best;
    if (is_last_word(*place->inversion, answer, reused, search)) break;
  }
  explain_shortfall(search);
  return search.best;
}

Inverter::Inverter(const InversionSetting& setting, double step)
    : setting_(setting), step_(step), windows_(setting.transform) {}

/// The answer over a probability, for a law as wide as it is near x.
double Inverter::log_unit(const Query& query) const {
  if (query.order == Order::tail) return 0;
  const Outline& law = setting_.transform.outline();
  const double reach = query.saddle == 0 ? std::max(law.spread, std::abs(query.x - law.centre)) : law.spread;
  const double width = 1 / (std::abs(query.saddle) + 1 / reach);
  if (query.order == Order::stop_loss) return std::log(width);
  return step_ > 0 ? std::min(0.0, std::log(step_ / width)) : -std::log(width);
}

/// What a copy of the answer may be over its Chernoff bound; see `Inversion::finish`.
double Inverter::log_peak(const Query& query) const {
  if (query.order != Order::density) return 0;
  return log_unit(query) + (step_ == 0 && setting_.transform.profile().has_steps ? log_spiky_peak : log_smooth_peak);
}

void Inverter::set_target(Search& search) {
  Query& query = search.query;
  const ChernoffBound saddle = windows_.chernoff().saddle(query.x);
  query.saddle = saddle.theta;
  search.amplitude = saddle.log_bound(query.x) + log_unit(query);
  search.value = (query.is_small_at(saddle.theta) ? search.amplitude : log_unit(query)) - log_below_bound;
  if (search.best.has_digits()) {
    search.value = search.best.log_scale + std::log(search.best.value);
  } else if (std::isfinite(search.best.error)) {
    search.value = std::min(search.value, search.best.log_error() - log_descent);
  }
  search.allowed = std::max({query.log_absolute, search.value + std::log(query.relative),
                             search.amplitude + log_rounding + log_above_rounding});
}

bool Inverter::serves(const Window& window, const Search& search) const {
  const Query& query = search.query;
  const double amplitude = window.tilt.log_bound(query.x) + log_unit(query);
  if (amplitude > std::max(search.amplitude + log_amplitude_slack, search.allowed - log_short_sum_noise)) return false;
  return windows_.alias(window, query.x, query.order).log_bound + log_peak(query) <= search.allowed - log_alias_margin;
}

Inverter::Place Inverter::find_kept(const Search& search) {
  return std::ranges::find_if(inversions_, [&](const Kept& kept) {
    return !search.has_tried(kept) && serves(kept.inversion->window(), search);
  });
}

std::optional<ScaledEstimate> Inverter::from_bound(const Query& query, double log_floor) {
  Chernoff& chernoff = windows_.chernoff();
  chernoff.cover(query.x, log_floor - log_below_floor);
  const ChernoffBound saddle = chernoff.saddle(query.x);
  if (saddle.theta == 0) return {};
  // A stop-loss is at most the bound over theta.
  const double bound = saddle.log_bound(query.x) + chernoff.noise(saddle, query.x) +
                       (query.order == Order::stop_loss ? -std::log(std::abs(saddle.theta)) : 0) +
                       (query.order == Order::density && step_ == 0 ? log_unit(query) + log_any_peak : 0);
  const double settling = query.log_absolute - log_settling_margin;
  if (query.is_small_at(saddle.theta)) {
    return bound < std::max(log_floor, settling) ? std::optional(ScaledEstimate{bound, 0.5, 0.5}) : std::nullopt;
  }
  const Estimate mean = setting_.transform.outline().cumulants[0];
  const Estimate whole =
      query.order == Order::tail ? Estimate{1, 0} : Estimate{std::abs(query.x - mean.value), mean.error};
  if (bound > std::max(std::log(whole.value) + log_rounding, settling)) return {};
  return ScaledEstimate{0, whole.value, whole.error + std::exp(bound) + numbers::epsilon / 2 * whole.value};
}

Window Inverter::design(Design kind, const Search& search) {
  const Query& query = search.query;
  const auto bounds = static_cast<double>(windows_.chernoff().bounds().size());
  setting_.context.work().spend(bounds * bounds * seconds_a_pair_of_bounds);
  const double tolerance = setting_.context.options().tolerance;
  const double unit = log_unit(query), as_alias = -log_peak(query);
  const double needed =
      std::max(std::min(search.allowed, search.value + std::log(tolerance * search_share)) - log_design_margin,
               search.amplitude + log_rounding);
  if (kind == Design::wide) {
    const TransformProfile& law = setting_.transform.profile();
    const bool digits_are_dear = setting_.pipeline.bits > 0 || (law.strip_lower == 0 && law.strip_upper == 0);
    const double alias = digits_are_dear ? std::min(needed, unit + std::log(tolerance * ample_share)) : -infinity;
    return windows_.wide(query.x, std::max(alias, unit + log_rounding) + as_alias, query.order);
  }
  if (kind == Design::saddle) {
    return windows_.tight(query.x, search.amplitude + log_rounding + as_alias, least_log_gain, query.order);
  }
  const double gain = std::clamp(needed - log_long_sum_noise - search.amplitude, least_log_gain, most_log_gain);
  return windows_.tight(query.x, needed + as_alias, gain, query.order);
}

Inverter::Place Inverter::add_inversion(Search& search) {
  const bool forced = setting_.pipeline.forced();
  for (const Design kind : {Design::wide, Design::saddle, Design::shortest}) {
    if ((kind != Design::shortest && !search.designed.insert(kind).second) || (kind == Design::saddle && forced))
      continue;
    const Window window = design(kind, search);
    const Effort effort = kind == Design::shortest || (forced && window.theta() == 0) ? Effort::full : Effort::probe;
    if (!std::isfinite(window.period) || (forced && effort == Effort::probe)) continue;
    if (kind == Design::wide && !serves(window, search)) continue;
    // Where no window does better than one that is there, that one is the best there is.
    const auto like = std::ranges::find_if(inversions_, [&](const Kept& kept) {
      const Window& other = kept.inversion->window();
      return kept.inversion->effort() == effort && other.theta() == window.theta() && other.period >= window.period &&
             other.period <= 2 * window.period;
    });
    if (like != inversions_.end() && search.has_tried(*like)) continue;
    if (like != inversions_.end()) return like;
    setting_.context.work().spend(seconds_a_contour);
    auto inversion = std::make_unique<Inversion>(setting_, windows_, window, step_, search.query.x, effort, ledger_);
    return inversions_.insert(inversions_.begin(), {kind, std::move(inversion)});
  }
  return inversions_.end();
}

std::optional<ScaledEstimate> Inverter::ask(Place place, Search& search) {
  inversions_.splice(inversions_.begin(), inversions_, place);
  const double room = kept_memory_share * setting_.context.memory();
  double held = 0;
  std::size_t count = 0;
  std::erase_if(inversions_, [&](const Kept& kept) {
    const double bytes = count++ > 0 ? kept.inversion->bytes() : 0;
    held += bytes;
    return count > most_inversions || (held > room && bytes > small_inversion_bytes);
  });

  search.tried.push_back(place->inversion.get());
  const auto answer = place->inversion->answer(search.query, search.allowed);
  search.best.improve(answer);
  // A CF that does not die on one contour does not on a near one.
  if (!answer && place->design != Design::shortest) search.designed.insert({place->design, Design::saddle});
  return answer;
}

/// Whether no other contour would do better.
bool Inverter::is_last_word(const Inversion& inversion, const std::optional<ScaledEstimate>& answer, bool reused,
                            Search& search) {
  const bool forced = setting_.pipeline.forced();
  if (inversion.effort() == Effort::probe) return false;
  // A window that was made for a far point may be too long for this one.
  if (reused && !forced && inversion.window().period > overlong_window * design(Design::shortest, search).period)
    return false;
  if (!answer || answer->wants_modes()) return true;
  set_target(search);
  return forced && search.best.has_digits() && serves(inversion.window(), search);
}

void Inverter::explain_shortfall(const Search& search) {
  const TransformProfile& profile = setting_.transform.profile();
  const bool answered = std::isfinite(search.best.error);
  if (!answered && ledger_.obstacle && (setting_.pipeline.by_name || setting_.pipeline.forced()))
    throw Error(*ledger_.obstacle);
  const bool heavy = (search.query.tail == Tail::upper ? profile.strip_upper : profile.strip_lower) == 0;
  std::string cause = "rounding in the CF allows no more digits";
  if ((!answered || search.best.wants_modes()) && ledger_.obstacle) {
    cause = profile.outline.discrete() ? "atoms lie too near to tell apart, and " : "the CF dies too slowly, and ";
    cause += ledger_.obstacle->what();
  } else if (heavy && search.query.saddle == 0) {
    cause = "the transform does not extend to this side, so rounding limits the absolute error";
  }
  setting_.context.explain_shortfall(std::move(cause));
}

Estimate Inverter::log_of_bound(double x) {
  Chernoff& chernoff = windows_.chernoff();
  chernoff.cover(x);
  const ChernoffBound saddle = chernoff.saddle(x);
  const double bound = saddle.log_bound(x);
  const double prefactor =
      std::min(log_prefactor,
               step_ > 0 ? log_lattice_prefactor + std::abs(saddle.theta) * setting_.transform.profile().largest_weight
                         : infinity);
  if (chernoff.reaches(x)) return {bound, prefactor + 16 * chernoff.noise(saddle, x) - edge_rounding * bound};
  setting_.context.explain_shortfall("the transform does not extend this far, so the answer is only an upper bound");
  return {bound, infinity};
}

std::optional<TailRule> Inverter::rule(Query query, int refinement) {
  Search search{query, invert(query, -infinity)};
  windows_.chernoff().cover(query.x);
  set_target(search);
  // A finer rule has a longer window too, so that the change between two shows the aliasing.
  search.allowed = std::min(search.allowed, search.value + std::log(setting_.context.options().tolerance)) -
                   log_refinement * refinement;
  const Window window = design(Design::shortest, search);
  if (!std::isfinite(window.period)) return {};
  Pipeline as_vector = setting_.pipeline;
  as_vector.form = Pipeline::Form::vector;
  Context unrecorded(setting_.context.options(), setting_.context, Context::Account::shared);
  CostLedger ledger;
  Inversion inversion({setting_.transform, as_vector, unrecorded}, windows_, window, step_, query.x, Effort::full,
                      ledger);
  const auto answer = inversion.answer(search.query, search.allowed);
  if (!answer) return {};
  const Passband passband = inversion.refined(*answer, refinement);
  const double seconds = values_a_rule_mode * passband.modes * setting_.transform.profile().seconds_each;
  if (passband.modes > most_rule_modes || (passband.modes > short_rule && seconds > most_rule_seconds)) return {};
  return inversion.rule(query.x, passband);
}

std::optional<TailRule> Inverter::rule_in_use(Query query) {
  const ScaledEstimate answer = invert(query, log_underflow);
  if (!answer.meets(query)) return {};
  const double saddle = windows_.chernoff().saddle(query.x).theta;
  // A bound alone is a rule whose one node has no weight.
  if (answer.modes == 0) return TailRule{{saddle}, {0}, saddle < 0 ? 1.0 : 0.0};
  Inversion& inversion = *inversions_.front().inversion;
  return inversion.rule(query.x, inversion.refined(answer, 0));
}

void Inverter::shed(double kept_bytes) {
  while (bytes() > kept_bytes) inversions_.pop_back();
}

double Inverter::bytes() const {
  double total = 0;
  for (const Kept& kept : inversions_) total += kept.inversion->bytes();
  return total;
}

}  // namespace tailtrain
