#include "fitting/surveyed_law.hpp"

#include "fitting/cumulants.hpp"
#include "fitting/tail_integrals.hpp"
#include "nesting/parts.hpp"
#include "support/checks.hpp"

namespace tailtrain::builtin {
namespace {

/// Only what is not 0 brings rounding. A tilt may raise its share this many times within the declared bias.
constexpr double most_remote_gain = 1e3;
/// A fit's own bound on its error is far from tight, so it may pass the forecast by this factor.
constexpr double forecast_margin = 64;
/// A known cumulant this good needs no integral to rival it.
constexpr double sharp_cumulant = 1e-12;
constexpr std::size_t many_breakpoints = 64;
/// The atoms that are too light to be found lie, on the whole, within this many times the span of the others.
constexpr double lost_atoms_reach = 4;

bool is_settled(Estimate known) {
  return std::isinf(known.value) || known.error <= sharp_cumulant * std::abs(known.value);
}

}  // namespace

SurveyedLaw::SurveyedLaw(KnownLaw law) : known_(std::move(law)) {
  CompensatedSum atomic, elsewhere;
  for (const Atom& atom : known_.atoms) {
    atomic.add(atom.mass);
    if (atom.value != 0) elsewhere.add(atom.mass);
    if (atom.mass > mode_.mass) mode_ = atom;
  }
  continuous_mass_ = known_.discrete        ? 0
                     : atomic.value() < 0.5 ? 1 - atomic.value()
                                            : known_.tails.continuous_mass().value;
  nonzero_ = elsewhere.value() + continuous_mass_;
  facts_.atom_mass = known_.discrete ? 1 : short_of_one(atomic.value());
  facts_.atom_origin = mode_.value;
  facts_.lower = known_.place.lower;
  facts_.upper = known_.place.upper;
  facts_.bias = 2 * known_.atom_error + 4 * epsilon * std::min(1.0, most_remote_gain * nonzero_);
  facts_.cost = 100.0 * static_cast<double>(1 + known_.atoms.size());
  known_.discrete ? survey_atoms() : survey_flanks();
  // A value is placed no better than Y is rounded.
  facts_.noise = 16 * epsilon + epsilon * times(nonzero_ * std::abs(known_.place.origin), 1 / facts_.cumulants[0]);
  if (!std::isfinite(facts_.noise)) facts_.noise = 16 * epsilon;
}

void SurveyedLaw::survey_atoms() {
  if (known_.atoms.size() == 1) facts_.lower = facts_.upper = mode_.value;
  double centre = 0, below = 0;
  for (auto atom = known_.atoms.begin(); atom != known_.atoms.end() && below < 0.5; below += (atom++)->mass) {
    centre = atom->value;
  }
  Cumulants found = cumulants_of_atoms(known_.atoms, centre, known_.atom_error);
  if (known_.lost_mass > 0) {
    errors_.tail_is_cut = 1;
    double lost = known_.lost_mass;
    const double reach = lost_atoms_reach * (known_.atoms.back().value - known_.atoms.front().value);
    for (Estimate& cumulant : found) cumulant.error += lost *= reach;
  }
  for (std::size_t k = 0; k < 4; ++k) {
    const Estimate best = std::isnan(known_.cumulants[k].value) ? found[k] : known_.cumulants[k];
    facts_.cumulants[k] = best.value;
    errors_.cumulants[k] = best.error;
  }
  const auto edge = [&](std::size_t side, double end) {
    return std::isfinite(end) && !known_.atoms_are_blurred ? infinity
           : std::isnan(known_.strip.at(side))             ? 0
                                                           : known_.strip.at(side);
  };
  facts_.strip_lower = -edge(0, facts_.lower);
  facts_.strip_upper = edge(1, facts_.upper);
}

void SurveyedLaw::survey_flanks() {
  const double centre = find_centre(known_.tails, known_.guess, known_.stride);
  flanks_.reserve(2);
  for (const bool up : {false, true}) flanks_.emplace_back(known_.tails, centre, up, known_.stride);
  const auto scale_of = [](const Flank& one) { return one.centre == one.end() ? infinity : one.scale; };
  typical_ = std::min(scale_of(flanks_[0]), scale_of(flanks_[1])) / 2;

  Cumulants best = known_.cumulants;
  std::size_t orders = 4;
  while (orders > 0 && is_settled(best.at(orders - 1))) --orders;
  if (orders > 0) {
    std::array<Cumulants, 2> sides{};
    for (std::size_t side = 0; side < 2; ++side) {
      const Flank& one = flanks_[side];
      const TailIntegrals integrals = integrate_tail(one, centre, one.end(), orders, known_.tail_index.at(side));
      sides.at(side) = integrals.values;
      rough_ = rough_ || integrals.rough;
    }
    const Cumulants found = cumulants_from_sides(known_.place(centre), sides[0], sides[1]);
    for (std::size_t k = 0; k < orders; ++k) {
      const bool better = !is_settled(best[k]) && std::isfinite(found[k].value) && found[k].error < best[k].error;
      if (std::isnan(best[k].value) || better) best[k] = found[k];
    }
  }
  for (std::size_t k = 0; k < 4; ++k) facts_.cumulants[k] = best[k].value, errors_.cumulants[k] = best[k].error;
  errors_.tail_is_cut = flanks_[0].is_blurred() || flanks_[1].is_blurred() ? 1 : 0;

  const FitForecast below = forecast_fit(flanks_[0]), above = forecast_fit(flanks_[1]);
  fitted_early_ = rough_ || known_.tails_are_solved;
  fit_error_ = fitted_early_ ? fit(FitDepth::shallow).law.error() : below.error + above.error;
  facts_.bias += 2 * fit_error_;
  // A panel takes two exponentials.
  facts_.cost +=
      210 * (fitted_early_ ? static_cast<double>(fit(FitDepth::shallow).law.high_panels(1e3 / typical_).size())
                           : below.panels + above.panels);
  facts_.strip_lower = -farthest_tilt(flanks_[0], facts_.bias, known_.strip[0]);
  facts_.strip_upper = farthest_tilt(flanks_[1], facts_.bias, known_.strip[1]);
  rough_ = rough_ || known_.tails.breakpoints.size() > many_breakpoints;
}

const SurveyedLaw::Fit& SurveyedLaw::fit(FitDepth depth) const {
  if (depth == FitDepth::deep && fitted_early_) {
    if (const Fit& shallow = fit(FitDepth::shallow); !shallow.cut[0] && !shallow.cut[1]) return shallow;
  }
  const Fit& found = fits_.at(depth == FitDepth::deep ? 1 : 0).get([&] {
    Fit made;
    std::vector<Panel> panels;
    for (const Flank& one : flanks_) made.cut.at(one.up ? 1 : 0) = fit_flank(one, known_.place, depth, panels);
    made.law = Piecewise(known_.atoms, std::move(panels), typical_, nonzero_);
    made.failed = made.law.error() > forecast_margin * (fit_error_ + facts_.bias);
    return made;
  });
  if (!found.failed) return found;
  throw Error(Fault::not_converged, "its CDF is too rough for a CF: a fit of it is off by " +
                                        number_text(found.law.error()) +
                                        ". Name its kinks as breakpoints, or use --engine grid.");
}

const Piecewise& SurveyedLaw::fit_at(Complex z) const {
  // What a shallow fit leaves out stays under rounding, beside the transform and beside its distance from 1.
  constexpr double most_exponent = 8, least_argument = 1e-19;
  const Fit& shallow = fit(FitDepth::shallow);
  if (!shallow.cut[0] && !shallow.cut[1]) return shallow.law;
  const Flank& tilted = flank(z.real() > 0);
  const bool brought_out = z.real() != 0 && shallow.cut.at(tilted.up ? 1 : 0) &&
                           std::abs(z.real()) * tilted.distance(tilted.end()) > most_exponent;
  const bool tiny = z != 0.0 && (std::abs(z.real()) + std::abs(z.imag())) * typical_ < least_argument;
  return brought_out || tiny ? fit(FitDepth::deep).law : shallow.law;
}

Complex SurveyedLaw::cgf(Complex z) const {
  if (z == 0.0) return 0;
  return known_.discrete ? atomic_cgf(z) : fit_at(z).cgf(z);
}

void SurveyedLaw::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  map_each(z, out, [&](Complex one) { return cgf(one); });
}

bool SurveyedLaw::atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  map_each(z, out, [&](Complex one) { return atomic_cgf(one); });
  return true;
}

std::optional<double> SurveyedLaw::log_envelope(double theta, double omega) const {
  if (known_.discrete) return {};
  return fit_at(theta).log_envelope(theta, omega, atomic_cgf(theta).real());
}

bool SurveyedLaw::atoms(Sink<Atom> out, double& /*copies*/) const {
  if (!known_.discrete || known_.atoms_are_blurred) return false;
  for (const Atom& atom : known_.atoms) out.push(atom);
  return true;
}

bool SurveyedLaw::amounts(Sink<Amount> out) const {
  for (const Atom& atom : known_.atoms) {
    if (atom.value != mode_.value) out.push({std::abs(atom.value - mode_.value), atom.mass * mode_.mass});
  }
  return true;
}

Estimate SurveyedLaw::partial_mean(bool up, double x) const {
  const Flank &own = flank(up), &other = flank(!up);
  if (up ? x >= facts_.upper : x <= facts_.lower) return {};
  if (std::isinf(x)) return {infinity};
  if (rough_ && !own.stops_short()) return fit(FitDepth::deep).law.partial_mean(up, x);
  const double index = known_.tail_index.at(up ? 1 : 0), y = std::clamp(x + known_.place.origin, -1.7e308, 1.7e308);
  if (own.distance(y) >= 0) {
    const double start = std::clamp(y, known_.tails.lower, known_.tails.upper);
    const Estimate beyond = integrate_tail(own, start, own.end(), 1, index).values[0];
    const double moved = known_.place.origin == 0 ? 0 : 2 * spacing_on(y, y) * known_.tails.at(up, start).value;
    return {beyond.value, beyond.error + moved};
  }
  // Up to the centre, the tail is 1 less the other one.
  const double stop = std::clamp(y, known_.tails.lower, known_.tails.upper), gap = -own.distance(y);
  const Estimate beyond = integrate_tail(own, own.centre, own.end(), 1, index).values[0];
  const Estimate less = integrate_tail(other, other.centre, stop, 1).values[0];
  const double moved = known_.place.origin == 0 ? 0 : spacing_on(y, own.centre);
  return {gap - less.value + beyond.value, less.error + beyond.error + 2 * epsilon * gap + moved};
}

std::optional<Estimate> SurveyedLaw::density(double x) const {
  for (const Panel& panel : fit(FitDepth::deep).law.panels) {
    if (x < panel.lower || x >= panel.upper) continue;
    // Markov's inequality bounds the slope of a polynomial's error.
    const double width = panel.upper - panel.lower, value = panel.density(2 * (x - panel.lower) / width - 1);
    const double error = panel.error + epsilon * panel.mass + spacing_on(panel.lower, panel.upper) * panel.mass / width;
    if (width < std::max(1e-29 * typical_, 32 * spacing_on(panel.lower, panel.upper))) return {};
    return Estimate{std::max(value, 0.0), 4 * square(Panel::degree) * error / width};
  }
  return {};
}

}  // namespace tailtrain::builtin
