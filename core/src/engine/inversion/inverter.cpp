#include "engine/inversion/inverter.hpp"

#include <set>

#include "plugin/stages.hpp"

namespace tailtrain {
namespace {

/// The logs of what rounding leaves of an amplitude of 1: at best, in a short sum, and in a long one.
const double log_rounding = std::log(5e-17);
const double log_short_sum_noise = std::log(2e-14);
const double log_long_sum_noise = std::log(1e-12);
/// Damping shortens the window and raises the amplitude; past e^7 the window gains little.
constexpr double least_log_gain = 0.7;
constexpr double most_log_gain = 7;
constexpr std::size_t most_inversions = 24;
constexpr int most_attempts = 8;
/// A tail is its least Chernoff bound over a factor such as theta sd sqrt(2 pi), which a double holds.
constexpr double log_prefactor = 1e3;
/// The chernoff stops this near, at most, to a pole of the transform.
constexpr double edge_rounding = 1e-12;

std::unique_ptr<const Filter> filter_named_in(const Context& context) {
  const std::string& name = context.options().filter;
  return name == "auto" || name == "none" ? nullptr : make_filter(context.registry(), name);
}

}  // namespace

Inverter::Inverter(const Transform& transform, double step, std::function<double()> rival_seconds, Context& context)
    : transform_(transform),
      context_(context),
      windows_(transform),
      named_filter_(filter_named_in(context)),
      setting_{transform, windows_, step, named_filter_.get(), ledger_, context} {
  ledger_.rival_seconds = std::move(rival_seconds);
}

/// The answer over a probability, for a law as wide as it is near x.
double Inverter::log_unit(const Query& query) const {
  const Outline& law = transform_.outline();
  const double reach = query.saddle == 0 ? std::max(law.spread, std::abs(query.x - law.centre)) : law.spread;
  const double width = 1 / (std::abs(query.saddle) + 1 / reach);
  if (query.order == Order::density)
    return setting_.step > 0 ? std::min(0.0, std::log(setting_.step / width)) : -std::log(width);
  return query.order == Order::stop_loss ? std::log(width) : 0;
}

/// What a copy of the answer may be over its Chernoff bound; see `Inversion::finish`.
double Inverter::log_peak(const Query& query) const {
  if (query.order != Order::density) return 0;
  return log_unit(query) + (setting_.step == 0 && !transform_.profile().steps.empty() ? 16 : 3);
}

Inverter::Aim Inverter::aim(Query& query, const Reading& best) {
  const ChernoffBound saddle = windows_.chernoff().saddle(query.x);
  query.saddle = saddle.theta;
  const double amplitude = saddle.log_bound(query.x) + log_unit(query);
  const bool small_side = query.order == Order::density || (saddle.theta > 0) == (query.tail == Tail::upper);
  double value = (small_side ? amplitude : log_unit(query)) - 3;
  if (best.telling()) {
    value = best.log_scale + std::log(best.value);
  } else if (std::isfinite(best.error)) {
    value = std::min(value, best.log_error() - 7);
  }
  const double allowed = std::max(query.log_absolute, value + std::log(query.relative));
  return {amplitude, value, std::max(allowed, amplitude + log_rounding + 3)};
}

bool Inverter::serves(const Window& window, const Query& query, const Aim& aim) const {
  const double unit = log_unit(query);
  const double amplitude = window.tilt.log_bound(query.x) + unit;
  if (amplitude > std::max(aim.amplitude + 2, aim.allowed - log_short_sum_noise)) return false;
  const double alias = windows_.alias(window, query.x, query.order).log_bound + log_peak(query);
  return alias <= aim.allowed - 1;
}

std::optional<Reading> Inverter::from_bound(const Query& query, double log_floor) {
  const ChernoffBound saddle = windows_.chernoff().saddle(query.x);
  if (saddle.theta == 0) return {};
  const bool small_side = query.order == Order::density || (saddle.theta > 0) == (query.tail == Tail::upper);
  // A stop-loss is at most the bound over theta. For a density, the floor leaves room to spare.
  const double bound = saddle.log_bound(query.x) + windows_.chernoff().noise(saddle, query.x) +
                       (query.order == Order::stop_loss ? -std::log(std::abs(saddle.theta)) : 0) +
                       (query.order == Order::density && setting_.step == 0 ? log_unit(query) + 20 : 0);
  if (small_side) {
    return bound < std::max(log_floor, query.log_absolute - 7) ? std::optional(Reading{bound, 0.5, 0.5}) : std::nullopt;
  }
  const Estimate mean = transform_.outline().cumulants[0];
  const Estimate whole =
      query.order == Order::tail ? Estimate{1, 0} : Estimate{std::abs(query.x - mean.value), mean.error};
  if (bound > std::max(std::log(whole.value) + log_rounding, query.log_absolute - 7)) return {};
  return Reading{0, whole.value, whole.error + std::exp(bound) + numbers::epsilon / 2 * whole.value};
}

Window Inverter::design(Design kind, const Query& query, const Aim& aim) {
  const Options& options = context_.options();
  const Profile& profile = transform_.profile();
  const double unit = log_unit(query);
  const double as_alias = -log_peak(query);
  // A search for a quantile asks loosely at first, but will come to need this.
  const double needed =
      std::max(std::min(aim.allowed, aim.value + std::log(options.tolerance / 16)) - 4, aim.amplitude + log_rounding);
  switch (kind) {
    case Design::wide: {
      const bool digits_are_dear = options.bits > 0 || (profile.strip_lower == 0 && profile.strip_upper == 0);
      const double alias =
          digits_are_dear ? std::min(needed, unit + std::log(options.tolerance * 1e-5)) : unit + log_rounding;
      return windows_.wide(query.x, std::max(alias, unit + log_rounding) + as_alias, query.order);
    }
    case Design::saddle:
      return windows_.tight(query.x, aim.amplitude + log_rounding + as_alias, least_log_gain, query.order);
    default: {
      const double gain = std::clamp(needed - log_long_sum_noise - aim.amplitude, least_log_gain, most_log_gain);
      return windows_.tight(query.x, needed + as_alias, gain, query.order);
    }
  }
}

void Inverter::make_room() {
  double bytes = 0;
  std::size_t kept = 0;
  std::erase_if(inversions_, [&](const Entry& entry) {
    bytes += kept > 0 ? entry.inversion->bytes() : 0;
    return ++kept > most_inversions ||
           (bytes > static_cast<double>(context_.options().max_memory) / 8 && entry.inversion->bytes() > 0x1p20);
  });
}

void Inverter::explain(const Query& query, const Reading& best) {
  const Profile& profile = transform_.profile();
  const bool heavy = (query.tail == Tail::upper ? profile.strip_upper : profile.strip_lower) == 0;
  if (best.truncation >= best.error / 4 && ledger_.obstacle) {
    context_.explain_shortfall(std::string(profile.outline.discrete() ? "atoms lie too near to tell apart, and "
                                                                      : "the CF dies too slowly, and ") +
                               ledger_.obstacle->what());
  } else if (heavy && query.saddle == 0) {
    context_.explain_shortfall("the transform does not extend to this side, so rounding limits the absolute error");
  } else {
    context_.explain_shortfall("rounding in the CF allows no more digits");
  }
}

Reading Inverter::invert(Query query, double log_floor) {
  const Options& options = context_.options();
  const bool forced = options.bits > 0 || named_filter_ != nullptr;
  Reading best;
  std::set<const Inversion*> tried;
  std::set<Design> designed;
  bool covered = false;
  for (int attempt = 0; attempt < most_attempts + static_cast<int>(most_inversions); ++attempt) {
    Aim goal = aim(query, best);
    auto entry = std::ranges::find_if(inversions_, [&](const Entry& known) {
      return !tried.contains(known.inversion.get()) && serves(known.inversion->window(), query, goal);
    });
    if (entry == inversions_.end() && !covered) {
      covered = true;
      windows_.chernoff().cover(query.x, log_floor - 60);
      if (const auto bounded = from_bound(query, log_floor)) return *bounded;
      continue;
    }

    const bool borrowed = entry != inversions_.end();
    for (const Design kind : {Design::wide, Design::saddle, Design::shortest}) {
      if (entry != inversions_.end() || (kind != Design::shortest && !designed.insert(kind).second)) continue;
      if (kind == Design::saddle && forced) continue;
      const Window window = design(kind, query, goal);
      const bool patient = kind == Design::shortest || (forced && window.theta() == 0);
      if (!std::isfinite(window.period) || (forced && !patient)) continue;
      if (kind == Design::wide && !serves(window, query, goal)) continue;
      // Where no window does better than one that is there, that one is the best there is.
      entry = std::ranges::find_if(inversions_, [&](const Entry& known) {
        const Window& other = known.inversion->window();
        return known.inversion->patient() == patient && other.theta() == window.theta() &&
               other.period >= window.period && other.period <= 2 * window.period;
      });
      if (entry == inversions_.end()) {
        entry = inversions_.insert(inversions_.begin(),
                                   {kind, std::make_unique<Inversion>(setting_, window, query.x, patient)});
      } else if (tried.contains(entry->inversion.get())) {
        entry = inversions_.end();
      }
    }
    if (entry == inversions_.end()) break;

    inversions_.splice(inversions_.begin(), inversions_, entry);
    make_room();
    Inversion& inversion = *entry->inversion;
    tried.insert(&inversion);
    const auto reading = inversion.read(query, goal.allowed);
    best.improve(reading);
    if (best.meets(query)) return best;
    // A CF that does not die on one line does not on a near one.
    if (!reading && entry->design == Design::wide) designed.insert({Design::wide, Design::saddle});
    if (!reading && entry->design == Design::saddle) designed.insert(Design::saddle);
    const bool out_of_work = inversion.patient() && (!reading || reading->truncation >= reading->error / 4);
    // A window that was made for a far point may be too long for this one.
    if (borrowed && !forced && inversion.window().period > 4 * design(Design::shortest, query, goal).period) continue;
    if (out_of_work ||
        (forced && inversion.patient() && best.telling() && serves(inversion.window(), query, aim(query, best))))
      break;
  }
  const bool named = options.engine != "auto" || wants_trains(options) || forced;
  if (!std::isfinite(best.error) && ledger_.obstacle && named) throw Error(*ledger_.obstacle);
  explain(query, std::isfinite(best.error) ? best : Reading{0, 0, 1, 1});
  return best;
}

Estimate Inverter::log_of_bound(double x) {
  Chernoff& chernoff = windows_.chernoff();
  chernoff.cover(x);
  const ChernoffBound saddle = chernoff.saddle(x);
  const double bound = saddle.log_bound(x);
  if (chernoff.reaches(x)) return {bound, log_prefactor + 16 * chernoff.noise(saddle, x) - edge_rounding * bound};
  context_.explain_shortfall("the transform does not extend this far, so the answer is only an upper bound");
  return {bound, infinity};
}

std::optional<TailRule> Inverter::rule(Query query, int refinement) {
  const Reading known = invert(query, -infinity);
  windows_.chernoff().cover(query.x);
  Aim goal = aim(query, known);
  // A finer rule has a longer window too, so that the change between two shows the aliasing.
  goal.allowed = std::min(goal.allowed, goal.value + std::log(context_.options().tolerance)) - 3 * refinement;
  const Window window = design(Design::shortest, query, goal);
  if (!std::isfinite(window.period)) return {};
  Options as_vector = context_.options();
  as_vector.engine = "dense";
  Context unrecorded(as_vector, context_.registry());
  CostLedger ledger;
  Inversion inversion({transform_, windows_, setting_.step, named_filter_.get(), ledger, unrecorded}, window, query.x,
                      true);
  const std::optional<Reading> reading = inversion.read(query, goal.allowed);
  return reading ? inversion.rule(query.x, *reading, refinement) : std::nullopt;
}

}  // namespace tailtrain
