#include "dependence/copula/copula_law.hpp"

#include "law/heuristics.hpp"

namespace tailtrain::copula {

using namespace tuning;
using numbers::epsilon;

bool CopulaLaw::suits(const Spectrum& spectrum, double x) const {
  const Plan& plan = spectrum.plan();
  const bool is_shortest = plan.band.period <= std::abs(book_.low) / 4;
  return spectrum.serves(x) && (plan.band.exact || is_shortest || x - bottom() >= lowest_served_share * plan.served);
}

CopulaLaw::Kept& CopulaLaw::spectrum_for(double x, Accuracy accuracy) {
  auto found = std::ranges::find_if(kept_, [&](const Kept& kept) { return suits(*kept.spectrum, x); });
  if (found == kept_.end() && context_.work().room() <= fresh_seconds_)
    found = std::ranges::find_if(kept_, [&](const Kept& kept) { return kept.spectrum->serves(x); });
  if (found != kept_.end()) return *found;
  const double start = context_.work().spent();
  auto made =
      std::make_unique<Spectrum>(book_, planner_.first(x, accuracy), nullptr, survey_.seconds_an_order(), context_);
  fresh_seconds_ = context_.work().spent() - start;
  if (kept_.size() == most_kept_spectra)
    kept_.erase(std::ranges::min_element(kept_, {}, [](const Kept& kept) { return kept.history.seconds; }));
  kept_.push_front({std::move(made), {fresh_seconds_}});
  return kept_.front();
}

bool CopulaLaw::refine(Kept& kept, const Reading& reading, double allowed, double passes) {
  std::optional<Plan> plan = planner_.finer(*kept.spectrum, reading, allowed, passes, kept.history);
  if (!plan) return false;
  const double start = context_.work().spent();
  kept.spectrum =
      std::make_unique<Spectrum>(book_, std::move(*plan), kept.spectrum.get(), survey_.seconds_an_order(), context_);
  kept.history.seconds += passes * (context_.work().spent() - start);
  return true;
}

std::unique_ptr<Spectrum> CopulaLaw::cheaper(const Spectrum& spectrum, double seconds) {
  std::optional<Plan> plan = planner_.cheaper(spectrum, seconds);
  return plan ? std::make_unique<Spectrum>(book_, std::move(*plan), nullptr, survey_.seconds_an_order(), context_)
              : nullptr;
}

double CopulaLaw::first_gap() const {
  if (outline().discrete() && outline().lattice) return outline().lattice.step;
  const bool is_plain = book_.others.empty() && book_.severities.empty() && book_.low == 0;
  double gap = is_plain ? infinity : 1e-12 * outline().spread;
  for (const Step& step : book_.steps) gap = std::min(gap, step.size());
  return gap;
}

Estimate CopulaLaw::ask(Question question, double x, Accuracy accuracy) {
  // A curve asks hundreds of questions, and each that is out of reach would spend a share of its own.
  Work& work = context_.work();
  const double start = work.spent(), waste = wasted_;
  const double left =
      std::max(wasted_work_share * context_.allowance() - wasted_, idle_work_share * context_.allowance());
  const Work::Scope terms(work, wasted_ > 0 ? std::min(work.room(), left) : work.room(), work.bidding());
  const Estimate found = Law::ask(question, x, accuracy);
  if (!accuracy.met_by(found)) wasted_ = waste + work.spent() - start;
  return found;
}

Estimate CopulaLaw::read(Question question, double x, Accuracy accuracy) {
  Estimate best{0, infinity};
  const auto keep = [&](const Reading& reading) {
    if (reading.estimate().error < best.error) best = reading.estimate();
  };
  // Where sampling leaves most of the error, a shorter period would gain nothing.
  Kept* wide_enough = nullptr;
  for (Kept& kept : kept_) {
    if (!kept.spectrum->serves(x)) continue;
    planner_.cover(*kept.spectrum, x);
    const Reading reading = kept.spectrum->read(question, x);
    keep(reading);
    if (accuracy.met_by(best)) return best;
    if (is_sampled(book_) && reading.estimate().error == best.error)
      wide_enough =
          reading.band < reading.rule.total && reading.rule.total < usual_sampling_error * std::abs(reading.value)
              ? &kept
              : nullptr;
  }
  const double distance = std::max(x - bottom(), first_gap() / 2);
  const double scale = question == Question::pdf                                       ? 1 / distance
                       : question == Question::excess || question == Question::deficit ? distance
                                                                                       : 1;
  Kept& kept = wide_enough != nullptr
                   ? *wide_enough
                   : spectrum_for(bottom() + distance, {accuracy.relative, accuracy.absolute / scale});
  for (int round = 0; round < most_band_refinements; ++round) {
    planner_.cover(*kept.spectrum, x);
    const Reading reading = kept.spectrum->read(question, x);
    keep(reading);
    if (accuracy.met_by(best) || !refine(kept, reading, accuracy.allowed(best.value))) break;
  }
  return best;
}

Estimate CopulaLaw::mass(double x, Accuracy accuracy) {
  if (const double step = outline().discrete() ? outline().lattice.step : 0; step > 0) {
    const Estimate density = read(Question::pdf, x, {accuracy.relative, accuracy.absolute / step});
    return {density.value * step, density.error * step};
  }
  if (x <= bottom()) return evaluate(Question::cdf, x, accuracy);
  // No band parts an atom from its neighbours, so all that lies near is a bound.
  const double near = 8 * spectrum_for(x, accuracy).spectrum->resolution();
  const Estimate from = ask(Question::sf, x - near, {0.1, 0}), to = ask(Question::sf, x + near, {0.1, 0});
  context_.explain_shortfall(
      "the amounts share no lattice, so single atoms are not told apart. Round them to one unit");
  const double most = from.value - to.value + from.error + to.error;
  return {most / 2, most / 2};
}

Estimate CopulaLaw::evaluate(Question question, double x, Accuracy accuracy) {
  if (question == Question::pmf) return mass(x, accuracy);
  const bool is_probability = question == Question::cdf || question == Question::sf;
  if (x >= lowest_point() && x < book_.shift + book_.high) return read(question, x, accuracy);
  // Outside the book's ends lie only the tails that were cut off.
  const bool is_above = x >= book_.shift + book_.high && book_.high > book_.low;
  if (is_probability && !is_above && x >= bottom() - 8 * epsilon * std::abs(x))
    return read(question, lowest_point(), accuracy);
  const double doubt = book_.doubt + loss_tail_cut, past = std::abs(x - bottom());
  if (is_probability) return {is_above == (question == Question::cdf) ? 1.0 : 0.0, doubt};
  if (question == Question::pdf && (is_above || x < bottom())) return {0, doubt / std::min(past, outline().spread)};
  if (question == Question::pdf) return read(question, lowest_point(), accuracy);
  double lost = 0;
  for (const auto [value, error] : book_.lost_means) lost += value + error;
  Estimate lesser{0, is_above ? lost : doubt * (past + std::abs(book_.low) + outline().spread)};
  if (!is_above && x > bottom()) {
    const Estimate below = read(Question::cdf, lowest_point(), accuracy);
    lesser = {past * below.value, lesser.error + past * below.error};
  }
  if (is_above == (question == Question::excess)) return lesser;
  const Estimate mean = outline().cumulants[0];
  return {lesser.value + std::abs(mean.value - x), lesser.error + mean.error + epsilon * std::abs(x)};
}

/// Where the filtered tail passes the probability: the first point of a lattice, or else to this share of the distance.
double CopulaLaw::crossing(const Spectrum& spectrum, Question side, double probability, double precision) const {
  const Lattice& lattice = outline().lattice;
  const double step = spectrum.plan().band.step;
  double low = bottom() - step, high = bottom() + spectrum.plan().served;
  const auto snap = [&](double x) { return step > 0 ? lattice.point(std::floor(lattice.position(x))) : x; };
  high = snap(high + step / 2);
  while (high - low > std::max(1.5 * step, precision * (high - bottom())) &&
         high - bottom() > epsilon * spectrum.plan().served) {
    const double middle = snap(low / 2 + high / 2 + step / 4);
    if (!(middle > low && middle < high)) break;
    const double tail = spectrum.glance(side, middle);
    ((side == Question::sf ? tail <= probability : tail >= probability) ? high : low) = middle;
  }
  return high;
}

/// How far from x the tail is surely short of the probability on one side, and has surely reached it on the other.
double CopulaLaw::enclosure(const Spectrum& spectrum, Question side, double probability, double tie, double x) const {
  const double step = spectrum.plan().band.step, sign = side == Question::sf ? -1 : 1;
  const double blur = spectrum.read(side, x).estimate().error / std::abs(spectrum.glance(Question::pdf, x));
  const double first =
      std::fmax(std::fmin(1.05 * blur, spectrum.resolution()), 4 * epsilon * (std::abs(x) + x - bottom()));
  double error = 0;
  for (const double direction : {-1.0, 1.0}) {
    for (double distance = step > 0 ? std::floor(first / step) * step : first;;) {
      const double point = x + direction * distance - (direction < 0 ? step : 0);
      if (point < bottom() || point >= book_.shift + book_.high || !spectrum.serves(point)) {
        const double end = direction < 0 ? bottom() : book_.shift + book_.high;
        error = std::max(error, book_.doubt < probability / 2 ? std::abs(end - x) : infinity);
        break;
      }
      const auto [value, doubt] = spectrum.read(side, point).estimate();
      const double surplus = sign * (value - probability);
      const bool is_tied = doubt <= heuristics::exact_tail_share * probability && surplus >= -doubt - tie;
      if (direction < 0 ? surplus < -doubt - tie : surplus >= doubt || is_tied) {
        error = std::max(error, distance);
        break;
      }
      distance = std::max(1.15 * distance, std::fmin(blur, 2 * distance));
      if (step > 0) distance = (std::floor(distance / step * (1 + 1e-9)) + 1) * step;
    }
  }
  if (x == 0 && error == 0) return 0;
  return error + 8 * epsilon * (std::abs(x) + (step > 0 ? std::abs(outline().lattice.origin) + outline().spread : 0));
}

Estimate CopulaLaw::quantile(Tail tail, double probability, double tie, Accuracy accuracy) {
  const Question side = tail == Tail::upper ? Question::sf : Question::cdf;
  double x = book_.shift + survey_.quantile(probability, tail == Tail::upper ? 1 : -1);
  for (const Kept& kept : kept_) {
    const double there = crossing(*kept.spectrum, side, probability, 1e-2);
    if (suits(*kept.spectrum, there) && kept.spectrum->serves(there + kept.spectrum->resolution())) x = there;
  }
  Estimate best{x, infinity};
  bool has_gone_up = false;
  double too_high = tail == Tail::lower ? std::fmax(outline().centre - bottom(), 0) : 0;
  bool has_tried_the_edge = outline().atom_mass == 0;
  for (int round = 0; round < 2 * most_band_refinements; ++round) {
    x = std::max(x, lowest_point());
    const Accuracy wanted{std::max(accuracy.relative, accuracy.absolute / (x - bottom())), 0};
    if (x - bottom() < outline().spread / 4 && !std::exchange(has_tried_the_edge, true)) {
      const auto [value, error] = ask(side, bottom(), {std::min(wanted.relative, 1e-3), 0});
      if ((side == Question::sf ? probability - value : value - probability) >= error)
        return {bottom(), 4 * epsilon * std::abs(bottom())};
    }
    Kept& kept = spectrum_for(x, wanted);
    const Spectrum& spectrum = *kept.spectrum;
    const double served = spectrum.plan().served, step = spectrum.plan().band.step;
    const double found = crossing(spectrum, side, probability, 4 * epsilon);
    if (found - bottom() > 0.97 * served - step && served < book_.high - book_.low) {
      x = bottom() + std::min(std::max(2 * served, std::sqrt(served) * std::sqrt(too_high)), book_.high - book_.low);
      has_gone_up = true;
      continue;
    }
    if (!has_gone_up && !suits(spectrum, found) && suits(spectrum, x) && x - bottom() > first_gap()) {
      too_high = lowest_served_share * served;
      x = std::max(found, bottom() + (x - bottom()) / 20);
      continue;
    }
    if (suits(spectrum, found) || !has_gone_up) x = found;
    planner_.cover(*kept.spectrum, found);
    if (const double error = enclosure(spectrum, side, probability, tie, found); error <= best.error)
      best = {found, error};
    if (accuracy.met_by(best) || best.error < step / 2) break;
    const Reading reading = spectrum.read(side, found);
    const double error = reading.estimate().error, shrink = accuracy.allowed(found) / best.error;
    // On a lattice the level may lie anywhere within the atom, so no more is asked than a step at a time.
    if (!refine(kept, reading, error * std::min(best.error < 3 * step ? 1.0 / 16 : shrink, 0.9))) break;
  }
  return best;
}

}  // namespace tailtrain::copula
