#include "solution/total/total_law.hpp"

#include "base/numbers.hpp"
#include "solution/heuristics.hpp"
#include "solution/total/expectation.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

bool is_tail(Question question) {
  return question == Question::cdf || question == Question::sf || question == Question::log_cdf ||
         question == Question::log_sf;
}

/// f - origin, held within [least, most].
PiecewiseLinear shifted_map(const PiecewiseLinear& f, double origin, double least = -infinity, double most = infinity) {
  const double start = std::isfinite(least) ? f.last_at_most(least + origin) : -infinity;
  const double end = std::isfinite(most) ? f.first_at_least(most + origin) : infinity;
  std::vector<PiecewiseLinear::Stretch> stretches;
  if (start > -infinity) stretches.push_back({-infinity, start, least, least, 0});
  for (const auto& [from, to, low, high, slope] : f.stretches()) {
    if (to <= start || from >= end) continue;
    stretches.push_back({std::max(from, start), std::min(to, end), from < start ? least : low - origin,
                         to > end ? most : high - origin, slope});
  }
  if (end < infinity) stretches.push_back({end, infinity, most, most, 0});
  // A knot at 0 carries the level of a line that has no start, so that a far deductible costs it no digits.
  if (PiecewiseLinear::Stretch& first = stretches.front(); !first.flat() && first.to > 0) {
    const PiecewiseLinear::Stretch below{-infinity, 0, -infinity, f(0) - origin, first.slope};
    first.from = 0;
    first.low = below.high;
    stretches.insert(stretches.begin(), below);
  }
  return PiecewiseLinear(std::move(stretches));
}

}  // namespace

TotalLaw::TotalLaw(Law& gross, PiecewiseLinear map, Context& context)
    : gross_(gross), map_(std::move(map)), context_(context) {}

const TotalLaw::Stretch* TotalLaw::plateau_at(double x) const {
  for (const Stretch& stretch : map_.stretches()) {
    if (stretch.flat() && std::abs(stretch.low - x) <= plateau_rounding * std::abs(stretch.low)) return &stretch;
  }
  return nullptr;
}

double TotalLaw::gross_point(double x) const {
  const Stretch* plateau = plateau_at(x);
  return plateau != nullptr ? plateau->to : map_.last_at_most(x);
}

Estimate TotalLaw::with_rounding(Question question, double x, Estimate tail) const {
  const double point = gross_point(x);
  if (point == x || gross_.outline().discrete() || !std::isfinite(tail.value)) return tail;
  const double smaller = question == Question::cdf || question == Question::sf ? std::min(tail.value, 1 - tail.value)
                                                                               : std::min(-tail.value, 1.0);
  return {tail.value, tail.error + rounding_of_point(gross_.outline(), point) * smaller};
}

Estimate TotalLaw::ask(Question question, double x, Accuracy accuracy) {
  if (std::isnan(x)) throw Error(Fault::bad_input, "a point is NaN; give a number");
  if (is_tail(question)) return with_rounding(question, x, gross_.ask(question, gross_point(x), accuracy));
  if (question == Question::pmf) return mass(x, accuracy);
  if (question == Question::pdf) return density(x, accuracy);
  if (question == Question::excess || question == Question::deficit) return stop_loss(question, x, accuracy);
  return mapped_quantile(question, x, accuracy);
}

void TotalLaw::ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) {
  if (!is_tail(question)) return Law::ask_many(question, x, accuracy, out);
  std::vector<double> points(x.size());
  std::ranges::transform(x, points.begin(), [&](double kept) { return gross_point(kept); });
  gross_.ask_many(question, points, accuracy, out);
  for (std::size_t i = 0; i < x.size(); ++i) out[i] = with_rounding(question, x[i], out[i]);
}

/// P(from <= X <= to), as a difference of whichever tails are the smaller.
Estimate TotalLaw::plateau_mass(const Stretch& plateau, Accuracy accuracy) const {
  const Outline& law = gross_.outline();
  if (plateau.from <= law.lower) return gross_.ask(Question::cdf, plateau.to, accuracy);
  const bool above = plateau.from >= law.centre || plateau.to >= law.upper;
  const Question tail = above ? Question::sf : Question::cdf;
  Accuracy wanted{kink_share * accuracy.relative, kink_share * accuracy.absolute};
  for (int round = 0;; ++round) {
    const Estimate inner = gross_.ask(tail, above ? plateau.from : plateau.to, wanted);
    wanted.absolute = wanted.allowed(inner.value);
    const Estimate outer = gross_.ask(tail, above ? plateau.to : plateau.from, wanted);
    const Estimate edge = gross_.ask(Question::pmf, plateau.from, wanted);
    const double rounding = (2 * epsilon + rounding_of_point(law, plateau.from)) * (inner.value + edge.value);
    const Estimate found{std::clamp(inner.value - outer.value + edge.value, 0.0, 1.0),
                         inner.error + outer.error + edge.error + rounding};
    const bool obliged = wanted.met_by(inner) && wanted.met_by(outer) && wanted.met_by(edge);
    if (accuracy.met_by(found) || !obliged || round == cancelling_rounds) return found;
    wanted = {0, kink_share * accuracy.allowed(std::max(found.value, found.error))};
  }
}

Estimate TotalLaw::mass(double x, Accuracy accuracy) {
  if (const Stretch* plateau = plateau_at(x)) return plateau_mass(*plateau, accuracy);
  return gross_.ask(Question::pmf, gross_point(x), accuracy);
}

/// At a kink, that to its right; at the top of a limited cover, that to its left.
Estimate TotalLaw::density(double x, Accuracy accuracy) {
  if (!(x >= lower() && x <= upper()) || std::isinf(x) || lower() == upper()) return {};
  const double right = gross_point(x);
  const double point = std::isfinite(right) ? right : std::nextafter(map_.stretches().back().from, -infinity);
  const double slope = map_.stretch_at(point).slope;
  if (slope == 0) return {};
  const Estimate found = gross_.ask(Question::pdf, point, {accuracy.relative, accuracy.absolute * slope});
  if (!std::isfinite(found.value)) return found;
  const double rounding = epsilon + rounding_of_point(gross_.outline(), point);
  return {found.value / slope, (found.error + rounding * found.value) / slope};
}

Estimate TotalLaw::stop_loss(Question question, double x, Accuracy accuracy) {
  const bool excess = question == Question::excess;
  if (excess ? x >= upper() : x <= lower()) return {};
  if (std::isinf(x)) return {infinity};
  const PiecewiseLinear part = excess ? shifted_map(map_, x, 0, infinity) : shifted_map(map_, x, -infinity, 0);
  const Estimate found = expected_power(gross_, part, 1, accuracy, context_.work());
  return {std::max(excess ? found.value : -found.value, 0.0), found.error};
}

Estimate TotalLaw::image_of(Estimate gross) const {
  const Outline& law = gross_.outline();
  const double value = map_(gross.value);
  if (!std::isfinite(gross.value)) return {value, gross.error};
  const double least = std::max(gross.value - gross.error, law.lower);
  const double most = std::min(gross.value + gross.error, law.upper);
  // An atom that is placed but for rounding, at the end of a plateau, is on it.
  const bool atom = law.atom_mass > 0 && gross.error <= place_rounding * (std::abs(gross.value) + law.spread);
  for (const Stretch& stretch : map_.stretches()) {
    const bool within = least >= stretch.from && most <= stretch.to;
    const bool touches = most >= stretch.from && least <= stretch.to;
    if (stretch.flat() && (within || (atom && touches))) return {stretch.low, epsilon * std::abs(stretch.low)};
  }
  const Stretch& own = map_.stretch_at(gross.value);
  const double rounding = 2 * epsilon * (std::abs(own.level()) + own.slope * std::abs(gross.value));
  return {value, std::max(value - map_(least), map_(most) - value) + rounding};
}

Estimate TotalLaw::mapped_quantile(Question question, double level, Accuracy accuracy) {
  const double steepest = std::ranges::max(map_.stretches(), {}, &Stretch::slope).slope;
  if (lower() == upper()) return {lower(), epsilon * std::abs(lower())};
  Accuracy wanted{accuracy.relative, accuracy.absolute / steepest};
  Estimate best{unknown, infinity};
  // Just past a deductible, the digits of the gross cancel.
  for (int round = 0; round <= cancelling_rounds; ++round) {
    const Estimate gross = gross_.ask(question, level, wanted), found = image_of(gross);
    if (round == 0 || found.error < best.error) best = found;
    if (accuracy.met_by(best) || !wanted.met_by(gross)) break;
    wanted = {0, kink_share * accuracy.allowed(std::max(std::abs(best.value), best.error)) / steepest};
  }
  return best;
}

/// The mass of the gross atoms that stay atoms of their own, by a walk along their lattice.
double TotalLaw::atoms_off_plateaus() const {
  const Outline& law = gross_.outline();
  const auto stretches = map_.stretches();
  const auto on_plateau = [&](double x) {
    return std::ranges::any_of(stretches, [x](const Stretch& s) { return s.flat() && s.from <= x && x <= s.to; });
  };
  const auto meets_support = [&](const Stretch& s) { return s.flat() && s.to >= law.lower && s.from <= law.upper; };
  if (law.atom_mass == 0 || std::ranges::none_of(stretches, meets_support)) return law.atom_mass;

  const double allowed = context_.options().tolerance * law.atom_mass;
  const bool walks = law.lattice && std::isfinite(law.lower);
  const double first = walks ? std::ceil(law.lattice.position(law.lower)) : 0;
  double unseen = law.atom_mass, off = 0;
  for (int n = 0; n < (walks ? most_walked_atoms : 1); ++n) {
    const double x = walks ? law.lattice.point(first + n) : law.lattice.origin;
    if (x >= stretches.back().from) return stretches.back().flat() ? off : off + unseen;
    const double held = gross_.ask(Question::pmf, x, {kink_share * allowed, allowed / most_walked_atoms}).value;
    unseen -= held;
    if (!on_plateau(x)) off += held;
    if (unseen <= allowed) return off;
  }
  return unknown;
}

/// A lattice stays one if the knots are on it and all stretches that rise do so alike.
Lattice TotalLaw::mapped_lattice() const {
  const Lattice& lattice = gross_.outline().lattice;
  if (!lattice || !gross_.outline().discrete()) return {};
  const double slope = std::ranges::max(map_.stretches(), {}, &Stretch::slope).slope;
  for (const Stretch& stretch : map_.stretches()) {
    const double position = std::isfinite(stretch.from) ? lattice.position(stretch.from) : 0;
    if (position != std::floor(position) || (!stretch.flat() && stretch.slope != slope)) return {};
  }
  return {slope * lattice.step, map_(lattice.origin), lattice.cancelled};
}

const Outline& TotalLaw::outline() const {
  if (outline_) return *outline_;
  const Outline& law = gross_.outline();
  Outline made{.cumulants = {},
               .lower = lower(),
               .upper = upper(),
               .atom_mass = 1,
               .lattice = mapped_lattice(),
               .centre = map_(law.centre),
               .spread = law.spread};
  made.cumulants.fill({unknown, infinity});
  if (!law.discrete() && made.lower < made.upper) {
    double mass = atoms_off_plateaus();
    for (const Stretch& stretch : map_.stretches()) {
      if (stretch.flat()) mass += plateau_mass(stretch, {context_.options().tolerance}).value;
    }
    made.atom_mass = std::min(mass, std::nextafter(1.0, 0.0));
  }
  return outline_.emplace(made);
}

// NOLINTNEXTLINE(misc-no-recursion): each rests on those of lower orders.
Estimate TotalLaw::cumulant(int order) {
  std::optional<Estimate>& known = cumulants_.at(order - 1);
  if (!known) known = find_cumulant(order);
  return *known;
}

// NOLINTNEXTLINE(misc-no-recursion): as above.
Estimate TotalLaw::find_cumulant(int order) {
  const Outline& law = gross_.outline();
  const double tolerance = context_.options().tolerance;
  Work& work = context_.work();
  if (order == 1) return expected_power(gross_, map_, 1, {tolerance}, work);
  if (lower() == upper()) return {};
  const bool keeps_tails = std::isinf(lower()) == std::isinf(law.lower) && std::isinf(upper()) == std::isinf(law.upper);
  const Estimate inherited = law.cumulants.at(order - 1);
  if (!std::isfinite(inherited.value) && keeps_tails && std::isinf(upper() - lower())) return inherited;

  Estimate mean = cumulant(1);
  if (!std::isfinite(mean.value)) return {order == 2 ? infinity : unknown, 0};
  const Estimate variance = order > 2 ? cumulant(2) : Estimate{};
  const Work::Scope terms(work, std::min(work.room(), moment_work_share * context_.allowance()), false);
  // The error of the mean enters the variance only by its square, but the higher moments in full.
  const Accuracy wanted{tolerance * (order == 2 ? 0.5 : shape_share)};
  if (order > 2) mean = expected_power(gross_, map_, 1, {0, wanted.relative * std::sqrt(variance.value)}, work);
  const PiecewiseLinear centred = shifted_map(map_, mean.value);
  const Estimate moment = expected_power(gross_, centred, order, wanted, work);
  const double off = mean.error;
  if (order == 2) return {std::max(moment.value, 0.0), moment.error + off * off};
  const double most_variance = variance.value + variance.error + off * off;
  if (order == 3) return {moment.value, moment.error + 3 * off * most_variance};
  const Estimate third = cumulant(3), second = expected_power(gross_, centred, 2, wanted, work);
  const double moved = 4 * off * (std::abs(third.value) + third.error) + 12 * off * off * most_variance;
  return {moment.value - 3 * second.value * second.value,
          moment.error + moved + 3 * second.error * (2 * second.value + second.error)};
}

}  // namespace tailtrain
