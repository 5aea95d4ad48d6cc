#include "nesting/fitted_law.hpp"

#include "fitting/checked_cdf.hpp"
#include "fitting/inverse_cdf.hpp"
#include "support/answers.hpp"
#include "support/checks.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

/// What a search may leave unfound of a discrete law, in atoms too light to tell from noise.
constexpr double most_unfound_mass = 1e-10;
/// A tail that falls more slowly than this power is taken not to fall to 0.
constexpr double least_tail_index = 0.005;
/// A formula for a partial mean that is this good needs no integral to rival it.
constexpr double sharp_partial_mean = 1e-11;
/// What `Distribution::densities` promises.
constexpr double densities_tolerance = 1e-10;

[[noreturn]] void refuse_unreached(double level, double x) {
  throw Error(Fault::failed, "its CDF is still " + number_text(level) + " at " + number_text(x) +
                                 ", but a CDF rises from 0 to 1. Check the formula, and that it is normalised.");
}

/// Most laws that declare no support are those of a loss.
void start_at_zero_if_it_does(CheckedCdf& cdf) {
  if (std::isfinite(cdf.facts.lower) || cdf.facts.upper <= 0) return;
  if (cdf.tail(false, 0).value == 0 || cdf.tail(false, -1e-300).value == 0) cdf.facts.lower = 0;
}

Estimate mass_at_breakpoint(const CheckedCdf& cdf, const TailPair& tails, double x) {
  const std::optional<Estimate> own = cdf.answer(Question::pmf, x);
  const Estimate mass = own ? *own : jump_at(tails, x);
  return own || mass.value > mass.error ? mass : Estimate{};
}

/// E X, from the limited mean far out.
Estimate mean_from_limited_means(const CheckedCdf& cdf) {
  const std::optional<Estimate> far = cdf.limited_mean(std::min(1e200, cdf.facts.upper));
  const std::optional<Estimate> near = far ? cdf.limited_mean(std::min(1e100, cdf.facts.upper)) : far;
  if (!far || !near || !(std::abs(far->value - near->value) <= 1e-3 * std::abs(far->value))) return {unknown};
  return {far->value, far->error + std::abs(far->value - near->value)};
}

KnownLaw describe_cdf(CheckedCdf& cdf, bool is_solved) {
  CdfFacts& facts = cdf.facts;
  if (std::isfinite(facts.upper)) {
    const Estimate top = cdf.answer(Question::cdf, facts.upper).value_or(Estimate{1});
    if (std::abs(top.value - 1) > 1e-9 + top.error + 4 * facts.absolute_error) refuse_unreached(top.value, facts.upper);
  }
  const bool complete = facts.breakpoints_are_complete != 0;
  if (!complete) start_at_zero_if_it_does(cdf);
  KnownLaw known{{[&cdf](bool up, double x) { return cdf.tail(up, x); }, facts.lower, facts.upper}};
  known.tails_are_solved = is_solved;
  TailPair& tails = known.tails;
  if (const auto* quick = dynamic_cast<const QuickDensities*>(cdf.law.get())) {
    tails.densities = [quick](std::span<const double> x, std::span<double> out) { return quick->densities(x, out); };
  }
  const double mean = facts.cumulants[0], sd = std::sqrt(facts.cumulants[1]);
  known.guess = std::isfinite(mean) ? mean : std::clamp(0.0, facts.lower, facts.upper);
  known.stride = std::isnormal(sd) ? sd : std::max(std::abs(known.guess), 1.0);

  std::vector<double> places = cdf.law->breakpoints();
  places.insert(places.end(), {facts.lower, facts.upper});
  std::erase_if(places, [&](double x) { return !(std::isfinite(x) && x >= facts.lower && x <= facts.upper); });
  std::ranges::sort(places);
  places.erase(std::unique(places.begin(), places.end()), places.end());
  for (const double x : places) tails.breakpoints.push_back({x, mass_at_breakpoint(cdf, tails, x).value});
  if (!complete && facts.lower < facts.upper) {
    cdf.noise = search_for_jumps(tails, known.guess, known.stride);
    facts.lower = tails.lower;
    facts.upper = tails.upper;
  }
  std::erase_if(tails.breakpoints,
                [&](Atom one) { return one.mass == 0 && (one.value == facts.lower || one.value == facts.upper); });
  for (const Atom& atom : tails.breakpoints) {
    if (!(atom.mass > 0)) continue;
    known.atoms.push_back(atom);
    known.atom_error += mass_at_breakpoint(cdf, tails, atom.value).error;
  }
  if (!known.atoms.empty()) {
    const Estimate rest = tails.continuous_mass();
    // A constant would claim that the rest is 0 exactly.
    known.discrete = rest.value <= (known.atoms.size() == 1 ? 0 : rest.error + (complete ? 0 : most_unfound_mass));
    if (known.discrete) known.atom_error += rest.value + (complete ? 0 : rest.error);
    for (const bool up : {false, true}) {
      if (!known.discrete || complete || std::isfinite(tails.end(up))) continue;
      const Estimate lost = tails.beyond(up, (up ? known.atoms.back() : known.atoms.front()).value);
      known.lost_mass += lost.value + lost.error;
    }
  }

  known.place = {0, facts.lower, facts.upper};
  known.tail_index = {facts.lower_tail_index, facts.tail_index};
  for (std::size_t side = 0; side < 2; ++side) {
    if (std::isfinite(known.tail_index.at(side))) known.strip.at(side) = 0;
  }
  for (std::size_t k = 0; k < 4; ++k) {
    const double declared = facts.cumulants.at(k);
    known.cumulants.at(k) = {declared, std::isfinite(declared) ? facts.relative_error * std::abs(declared) : 0};
  }
  if (std::isnan(mean)) known.cumulants[0] = mean_from_limited_means(cdf);
  return known;
}

}  // namespace

struct FittedLaw::State {
  State(std::shared_ptr<const CdfLaw> own, bool is_solved) : cdf(std::move(own)), law(describe_cdf(cdf, is_solved)) {
    if (law.known().discrete) return;
    for (const bool up : {false, true}) {
      const Flank& flank = law.flank(up);
      const auto [x, tail] = flank.samples.back();
      if (!flank.stops_short()) continue;
      const bool levels_off = flank.power.seen < least_tail_index && tail.value > 8 * tail.error;
      if (levels_off) refuse_unreached(up ? 1 - tail.value : tail.value, x);
      cdf.last_seen.at(up ? 1 : 0) = {x, tail.value + tail.error};
    }
  }

  [[nodiscard]] Estimate log_tail(bool up, double x) const {
    if (const auto own = cdf.answer(up ? Question::log_sf : Question::log_cdf, x)) return *own;
    const Estimate tail = cdf.tail(up, x);
    const Estimate log = log_probability(tail, cdf.tail(!up, x));
    return {log.value, tail.error < tail.value ? log.error / (1 - tail.error / tail.value) : infinity};
  }

  [[nodiscard]] Estimate mass_at(double x) const {
    const bool listed = std::ranges::binary_search(law.known().atoms, x, {}, &Atom::value);
    return listed ? mass_at_breakpoint(cdf, law.known().tails, x) : Estimate{};
  }

  [[nodiscard]] Estimate partial_mean(bool up, double x) const {
    const double mean = law.facts().cumulants[0];
    if (mean == (up ? infinity : -infinity)) return {infinity};
    std::optional<Estimate> own;
    if (x > cdf.facts.lower && x < cdf.facts.upper) {
      own = cdf.answer(up ? Question::excess : Question::deficit, x);
      if (const auto limited = own ? std::nullopt : cdf.limited_mean(x); limited && (!up || std::isfinite(mean))) {
        own = combine(1, up ? law.mean() : Estimate{x}, -1, *limited);
      }
    } else if (std::isfinite(mean) && std::isfinite(x) && up == (x <= cdf.facts.lower)) {
      own = answer_outside(up ? Question::excess : Question::deficit, x, !up, mean);
      if (own) own->error += law.mean().error;
    }
    if (own && own->error <= sharp_partial_mean * own->value) return *own;
    const Estimate integral = law.partial_mean(up, x);
    return own && own->error < integral.error ? *own : integral;
  }

  CheckedCdf cdf;
  SurveyedLaw law;
  Lazy<InverseCdf> inverse;
};

FittedLaw::FittedLaw(std::shared_ptr<const CdfLaw> law, bool is_solved)
    : state_(std::make_shared<const State>(std::move(law), is_solved)) {}

void FittedLaw::cgf(std::span<const Complex> z, std::span<Complex> out) const { state_->law.cgf(z, out); }
Facts FittedLaw::facts() const { return state_->law.facts(); }
std::optional<MomentErrors> FittedLaw::moment_errors() const { return state_->law.moment_errors(); }
bool FittedLaw::atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  return state_->law.atomic_cgf(z, out);
}
std::optional<double> FittedLaw::log_envelope(double theta, double omega) const {
  return state_->law.log_envelope(theta, omega);
}
bool FittedLaw::atoms(Sink<Atom> out, double& copies) const { return state_->law.atoms(out, copies); }
bool FittedLaw::amounts(Sink<Amount> out) const { return state_->law.amounts(out); }
const std::vector<Atom>& FittedLaw::all_atoms() const { return state_->law.known().atoms; }

std::optional<Estimate> FittedLaw::closed_form(Question question, double x) const {
  const State& state = *state_;
  if (question == Question::cdf || question == Question::sf) return state.cdf.tail(question == Question::sf, x);
  if (question == Question::pmf) return state.mass_at(x);
  // The host answers the rest exactly from the list of atoms.
  if (state.law.known().discrete) return {};
  const CdfFacts& facts = state.cdf.facts;
  switch (question) {
    case Question::log_cdf:
    case Question::log_sf:
      if (x < facts.lower || x >= facts.upper || std::isinf(x)) return answer_outside(question, x, x >= facts.upper, 0);
      return state.log_tail(question == Question::log_sf, x);
    case Question::pdf:
      if (x < facts.lower || x > facts.upper || std::isinf(x)) return Estimate{};
      if (const auto own = state.cdf.answer(question, x)) return own;
      return state.law.density(x);
    case Question::excess:
    case Question::deficit:
      return state.partial_mean(question == Question::excess, x);
    default:
      return {};
  }
}

bool FittedLaw::densities(std::span<const double> x, std::span<double> out) const {
  if (!all_atoms().empty()) return false;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::optional<Estimate> own = state_->cdf.answer(Question::pdf, x[i]);
    if (!own || own->error > densities_tolerance * own->value + least_probability) return false;
    out[i] = own->value;
  }
  return true;
}

std::optional<Composition> FittedLaw::composed_of() const {
  const KnownLaw& known = state_->law.known();
  if (known.discrete || known.tails.breakpoints.empty()) return {};
  return Composition{.form = Composition::Form::piecewise, .atoms = known.tails.breakpoints};
}

bool FittedLaw::sample(Random& random, std::span<const double> copies, std::span<double> out) const {
  // The heaviest tails reach past the largest number.
  constexpr double farthest = 1e300;
  const State& state = *state_;
  const auto draw = [&] {
    const double level = random.uniform();
    const std::optional<Estimate> own = state.cdf.law->closed_form(Question::quantile, level);
    return own ? own->value : state.inverse.get([&] { return InverseCdf(state.law); })(level);
  };
  map_each(copies, out, [&](double number) {
    double sum = 0;
    for (auto left = one_at_a_time(number); left > 0; --left) sum += std::clamp(draw(), -farthest, farthest);
    return sum;
  });
  return true;
}

}  // namespace tailtrain::builtin
