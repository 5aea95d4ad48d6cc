#include "dependence/factor/conditional.hpp"

#include <bit>
#include <utility>

#include "solve/solve.hpp"

namespace tailtrain::dependence {
namespace {

/// The probability left outside the window, on each side.
constexpr double window_leak = 1e-16;
/// The first band ends at this many times 1 / sd; a normal CF is below 1e-10 on its last third.
constexpr double first_band = 10.5;
constexpr double fewest_modes = 16, most_first_modes = 256;
/// Up to here a window is not worth damping.
constexpr double cheap_modes = 4096;
/// A lattice's whole period needs no taper, and so half the memory and far less work for an answer.
constexpr double most_modes = 0x1p19, most_complete_modes = 0x1p21, complete_advantage = 6;
/// What one mode takes, at most, among all the nodes that are at work or kept.
constexpr double bytes_a_mode = 1024;
/// A book with no more outcomes than this is enumerated, unless its lattice is as short as `short_lattice`.
constexpr double few_outcomes = 0x1p20, short_lattice = 0x1p14;
/// A damped inversion is built for this error at least, so that a search need not build it again.
constexpr double damped_error = 1e-9;
/// The rounding of an inversion, before damping magnifies it.
constexpr double usual_rounding = 2e-14;
/// What `solve` keeps of each row.
constexpr std::size_t bytes_a_row = 120;

bool suits_inversion(const FactorModel& model, const Options& options) {
  const bool chosen = options.engine != "auto" || options.builder != "auto" || options.filter != "auto" ||
                      options.bits != 0 || options.kernel != "midpoint" || options.leaf_size != 0;
  if (chosen || model.book() == nullptr) return false;
  const Outline& frame = model.frame();
  if (frame.upper - frame.lower <= short_lattice * frame.lattice.step) return true;
  double outcomes = 1;
  for (const Loan& loan : model.book()->loans()) {
    if ((outcomes *= loan.count + 1) > few_outcomes) return true;
  }
  return false;
}

}  // namespace

Conditional::Conditional(const FactorModel& model, double y, const Given& given, const Context& context)
    : model_(model), parent_(context), y_(y), given_(given), outline_(model.frame()) {
  const double mean = given.mean * model.unit();
  outline_.cumulants.fill({unknown, 0});
  outline_.cumulants[0] = {mean, 16 * epsilon * std::abs(mean) + model.frame().cumulants[0].error};
  if (model.book() != nullptr) outline_.cumulants[0].error += model.book()->interpolation_error(y) * model.unit();
  if (!suits_inversion(model, context.options())) return;
  book_ = model.book();
  intensity_ = book_->intensity(y);
  set_window();
}

/// The few largest loans may all be lost; Bennett's bound on the rest is then much tighter.
void Conditional::set_window() {
  double below = given_.deviation.distance(window_leak), above = below;
  double variance = given_.deviation.variance, down = 0, up = 0;
  const std::span<const Loan> loans = book_->loans();
  for (std::size_t i = 0; i + 1 < std::min<std::size_t>(loans.size(), 16); ++i) {
    const double p = loans[i].trigger.probability(y_), whole = loans[i].count * loans[i].amount;
    variance -= whole * loans[i].amount * p * (1 - p);
    down += std::max(whole * p, whole * (p - 1));
    up += std::max(-whole * p, whole * (1 - p));
    // No later loan is of a larger size class.
    const double stride = std::ldexp(1.0, std::ilogb(std::max(std::abs(loans[i + 1].amount), 0x1p-40)) + 1);
    const Deviation rest{std::abs(variance) + 1e-12 * given_.deviation.variance, stride};
    below = std::min(below, down + rest.distance(window_leak));
    above = std::min(above, up + rest.distance(window_leak));
  }
  low_ = std::max(given_.mean - below, outline_.lower / model_.unit());
  high_ = std::min(given_.mean + above, outline_.upper / model_.unit());
  step_ = outline_.lattice.step / model_.unit();
}

Contour Conditional::contour_for(double band, double x, double allowed) const {
  const auto with_length = [&](double length, double decay) {
    const double period = step_ > 0 ? std::ceil(length / (2 * step_)) + 1 : infinity;
    if (step_ > 0) length = 2 * step_ * period;
    const double room = static_cast<double>(parent_.options().max_memory) / bytes_a_mode;
    double modes = std::max(std::ceil(band * length / two_pi), fewest_modes);
    if (modes * (modes > cheap_modes ? complete_advantage : 1) >= period &&
        period <= std::clamp(room, cheap_modes, most_complete_modes)) {
      modes = period;
    } else {
      modes = std::min({modes, period, std::clamp(room / 2, cheap_modes, most_modes)});
    }
    return Contour{decay / length, length, static_cast<std::size_t>(modes)};
  };
  const Contour wide = with_length(1.05 * (high_ - low_), 0);
  if (wide.modes <= cheap_modes || !book_->positive()) return wide;

  // Damping by exp(-decay) over the window hides the mass beyond it, and magnifies the rounding at x.
  const double target = std::min(allowed, damped_error) / 4, reach = 1.1 * (x - low_) + step_;
  const double beyond = given_.deviation.probability(x + 1.3 * reach - given_.mean);
  const double decay = std::max(std::log(beyond / target), 1.0), magnification = std::log(target / usual_rounding);
  const double length = std::max(reach * std::max(decay / magnification, 1.3), wide.length / 0x1p20);
  return magnification > 1 && 1.3 * length < wide.length ? with_length(length, decay) : wide;
}

Inversion::Reading Conditional::read(Band& band, Question question, double x, double allowed) {
  Inversion& inversion = band.inversion;
  const Contour& contour = inversion.contour();
  if (tabulating_ && contour.modes > most_first_modes) inversion.tabulate(true);
  const double unit = model_.unit();
  const double point = step_ > 0 ? outline_.lattice.point(std::floor(outline_.lattice.position(x * unit))) / unit : x;
  Inversion::Reading tail = inversion.sf(point + step_ / 2);

  // With the whole period at hand it matters only to the rounding, where a rough size will do.
  const double density = inversion.complete() && contour.modes > cheap_modes ? 4 / std::max(given_.sd(), x - low_)
                                                                             : inversion.density(point + step_ / 2);
  // Rounding moves the point and the amounts.
  tail.rounding += density * 8 * epsilon * (std::abs(x) + std::abs(given_.mean)) + 2 * window_leak;
  const double hidden = contour.damping > 0 ? std::exp(-contour.damping * contour.length) : 0;
  const double far = point + contour.length - given_.mean;
  const bool integrated = question == Question::excess || question == Question::deficit;
  if (!inversion.complete()) {
    // A ripple of some period integrates to less than its height times that period.
    const double wanted = 0.7 * allowed / density * (integrated ? contour.band() : 1);
    if (band.blur.total() > wanted && wanted < band.wanted_blur) {
      const auto exponent = inversion.tapered() ? std::optional<double>() : -std::log(inversion.last_height());
      band.blur = model_.revivals().blur(y_, intensity_, {contour.band(), exponent}, wanted);
      band.wanted_blur = wanted;
    }
    tail.truncation += density * std::min(band.blur.total(), two_pi / contour.band());
    tail.unscanned = density * band.blur.unscanned;
  }

  Inversion::Reading result = tail;
  if (integrated) {
    result = inversion.excess(point, given_.mean);
    result.value += (question == Question::deficit ? x - given_.mean : 0) - (x - point) * tail.value;
    result.truncation += tail.truncation * (1 / contour.band() + step_);
    result.unscanned = tail.unscanned / contour.band();
    result.rounding += tail.rounding * step_ + outline_.cumulants[0].error / unit + window_leak * contour.length;
    if (hidden > 0) result.rounding += hidden * std::min(given_.deviation.overshoot(far), high_ - low_);
    return result;
  }
  if (question == Question::cdf) result.value = 1 - tail.value;
  if (question == Question::pmf) {
    result = inversion.pmf(point);
    result.truncation = 2 * tail.truncation;
    result.unscanned = 2 * tail.unscanned;
    result.rounding += tail.rounding * std::min(2.0, contour.band() * step_);
  }
  result.rounding += hidden * given_.deviation.probability(far);
  return result;
}

Conditional::Attempt Conditional::invert(Question question, double x, Accuracy accuracy) {
  const bool integrated = question == Question::excess || question == Question::deficit;
  if (x + step_ < low_ || x > high_) {
    const bool certain =
        question != Question::pmf && (x > high_) == (question == Question::cdf || question == Question::deficit);
    const double value = !certain ? 0 : integrated ? std::abs(x - given_.mean) : 1;
    const double rounding = certain && integrated ? outline_.cumulants[0].error / model_.unit() + epsilon * value : 0;
    return {{value, window_leak * (integrated ? high_ - low_ : 1) + rounding}, true};
  }
  const auto build = [&](Contour contour, double allowed) {
    parent_.poll();
    std::optional<Band>& slot = contour.damping > 0 ? near_ : wide_;
    slot.reset();
    samples_ += contour.modes;
    const double reach = contour.damping > 0 ? low_ + 1.1 * (x - low_) + step_ : infinity;
    return &slot.emplace(Band{Inversion(*book_, y_, contour, step_, x, allowed), reach});
  };
  // An inversion is built for the error of its tail, which is that of an integral over its resolution.
  const auto for_tail = [&](double allowed, double band) { return integrated ? allowed * band / 5 : allowed; };
  if (!wide_) {
    const double band = std::min(first_band / given_.sd(), most_first_modes * two_pi / (high_ - low_));
    build(contour_for(band, x, 1), infinity);
  }

  Band* band = &*wide_;
  if (near_ && x <= near_->reach && near_->inversion.contour().band() > wide_->inversion.contour().band()) {
    band = &*near_;
  }
  for (bool eased = false;;) {
    const Contour contour = band->inversion.contour();
    const double guess = integrated ? given_.sd() / 8 : 0.1;
    Inversion::Reading reading = read(*band, question, x, accuracy.allowed(guess));
    const double allowed = accuracy.allowed(reading.value);
    if (allowed < accuracy.allowed(guess) && reading.truncation > allowed) reading = read(*band, question, x, allowed);
    const Estimate answer{reading.value, reading.truncation + reading.rounding};
    if (answer.error <= allowed) return {answer, false, band};

    if (reading.unscanned > std::max(0.7 * allowed, answer.error / 2)) return {answer, false, band};
    const bool at_rounding = reading.truncation <= reading.rounding;
    if (at_rounding && (contour.damping == 0 || std::exchange(eased, true))) return {answer, true, band};
    const double growth = contour.modes < most_first_modes ? 2 : std::clamp(answer.error / allowed, 2.0, 8.0);
    const double wanted = for_tail(allowed, contour.band() * growth) / 2;
    const Contour next = contour_for(contour.band() * (at_rounding ? 1 : growth), x,
                                     at_rounding ? std::min(wanted, wanted * allowed / reading.rounding) : wanted);
    const bool completes = step_ * (2 * static_cast<double>(next.modes) + 1) > next.length;
    if (next.band() < contour.band() * (at_rounding ? 0.9 : 1.5) && !completes) return {answer, at_rounding, band};
    band = build(next, wanted);
  }
}

Estimate Conditional::evaluate(Question question, double x, Accuracy accuracy) {
  if (book_ == nullptr || (question == Question::pmf && step_ == 0) || !(low_ < high_)) {
    return solved().ask(question, x, accuracy);
  }
  const double unit = model_.unit();
  const double scale = question == Question::excess || question == Question::deficit ? unit : 1;
  const Attempt attempt = invert(question, x / unit, {accuracy.relative, accuracy.absolute / scale});
  const Estimate answer{attempt.answer.value * scale, attempt.answer.error * scale};
  if (accuracy.met_by(answer)) return answer;
  if (!attempt.at_rounding) {
    shortfall_ = "the loss given the factor has too many atoms to list, and the work allowed cannot resolve them";
    return answer;
  }
  // Only a tilt gains digits here, and it gains them where the answer is small.
  if (std::abs(attempt.answer.value) > 1e-2 * (scale == 1 ? 1 : given_.sd())) {
    shortfall_ = "double precision limits the inversion of the loss given the factor";
    return answer;
  }
  const Estimate tilted = solved().ask(question, x, accuracy);
  return tilted.error < answer.error ? tilted : answer;
}

void Conditional::ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) {
  if (book_ == nullptr) return solved().ask_many(question, x, accuracy, out);
  if (x.empty()) return;
  // The largest point fixes the window of a damped inversion.
  ask(question, *std::ranges::max_element(x), accuracy);
  tabulating_ = tabulating_ || x.size() > 16;
  Law::ask_many(question, x, accuracy, out);
}

std::optional<TailRule> Conditional::tail_rule(double x, Accuracy accuracy, int refinement) {
  return solved().tail_rule(x, accuracy, refinement);
}

std::optional<Conditional::Functional> Conditional::tail_functional(double x, Accuracy accuracy) {
  if (book_ == nullptr || !(low_ < high_)) return {};
  const double unit = model_.unit();
  const Attempt attempt = invert(Question::sf, x / unit, accuracy);
  if (attempt.band == nullptr || (attempt.at_rounding && attempt.answer.value < 1e-2)) return {};
  const double middle = step_ > 0 ? outline_.lattice.point(std::floor(outline_.lattice.position(x)) + 0.5) : x;
  const Inversion& inversion = attempt.band->inversion;
  // Where the series holds, a loan's slope is within twice its mean.
  return Functional{inversion.cut(), inversion.tail_functional(middle / unit), 2 * attempt.answer.error};
}

void Conditional::rest() {
  tabulating_ = false;
  if (wide_) wide_->inversion.tabulate(false);
  if (near_) near_->inversion.tabulate(false);
}

Law& Conditional::solved() {
  if (solved_) return *solved_;
  Options options = parent_.options();
  options.progress = {};
  // Other nodes are at work, or kept, beside this one.
  options.max_memory /= 4;
  context_ = std::make_unique<Context>(std::move(options), parent_.registry());
  solved_ = solve(model_.rows(y_), *context_);
  return *solved_;
}

Summary Conditional::summary() const {
  Summary summary = context_ ? context_->summary() : Summary{};
  summary.bytes += solved_ ? model_.split().rows * bytes_a_row : 0;
  for (const std::optional<Band>* band : {&wide_, &near_}) {
    if (!*band) continue;
    summary.bytes += (*band)->inversion.bytes();
    if (!summary.engine.empty() && context_) continue;
    summary.engine = "dense";
    summary.bits = std::max<int>(summary.bits, std::bit_width((*band)->inversion.contour().modes - 1));
  }
  summary.samples += samples_;
  return summary;
}

std::string Conditional::take_shortfall() {
  std::string cause = context_ ? context_->take_shortfall() : "";
  if (cause.empty()) cause = shortfall_;
  shortfall_.clear();
  return cause;
}

}  // namespace tailtrain::dependence
