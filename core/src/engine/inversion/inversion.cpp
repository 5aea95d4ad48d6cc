#include "engine/inversion/inversion.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

struct FlatTop final : Filter {
  double operator()(double eta) const override { return flat_top(eta); }
};
const FlatTop planned_filter;

constexpr int first_level = 7;
constexpr double most_leapt_modes = 0x1p21;

Contour contour_for(const Inversion::Setting& setting, Window window, double focus) {
  if (setting.step > 0) {
    // A power of 2 suits trains and the FFT, but on a long lattice it would waste modes.
    const double points = std::max(4.0, window.period / setting.step);
    const bool dyadic = points < 0x1p16 || wants_trains(setting.context.options());
    window.period = setting.step * (dyadic ? std::exp2(std::ceil(std::log2(points))) : 2 * std::ceil(points / 2));
  }
  const Profile& profile = setting.transform.profile();
  const bool tilted_away = std::abs((focus - profile.outline.centre) * window.theta()) >= 4;
  return {window, setting.step, setting.transform.conditions(window.theta()),
          profile.drift_at(window.theta(), window.tilt.cgf), tilted_away ? focus : profile.outline.centre};
}

/// The edges of a bounded law make its CF swing without end, so a long band of it will not compress. Where samples are
/// dear, that is not worth a try.
double modes_at_a_glance(const Transform& transform) {
  const Outline& law = transform.outline();
  const bool swings = std::isfinite(law.upper - law.lower) && !law.discrete();
  return swings && transform.seconds_each() > 1e-4 ? 512 : infinity;
}

std::size_t index_of(Order order) { return static_cast<std::size_t>(order); }

}  // namespace

Inversion::Inversion(const Setting& setting, Window window, double focus, bool patient)
    : setting_(setting),
      contour_(contour_for(setting, window, focus)),
      patient_(patient),
      band_(setting.transform, contour_),
      factory_(setting.transform, contour_, focus, setting.ledger, setting.context) {}

double Inversion::bytes() const {
  double total = factory_.bytes();
  for (const Progress& progress : progress_) {
    if (progress.proved) total += static_cast<double>(progress.proved->record.bytes);
    for (const auto& [bits, spectrum] : progress.levels) total += static_cast<double>(spectrum->record.bytes);
  }
  return total;
}

double Inversion::log_scale(const Query& query) const {
  const double mass_of_a_step = query.order == Order::density && contour_.step > 0 ? std::log(contour_.step) : 0;
  return contour_.window.tilt.log_bound(query.x) + (1 - static_cast<int>(query.order)) * std::log(contour_.unit()) +
         mass_of_a_step;
}

double Inversion::budget(const Query& query, double log_allowed) const {
  const double floor = 4 * epsilon * std::min(1.0, numbers::pi * std::abs(contour_.kernel(0, query.order)));
  return std::max(floor, std::exp(std::min(log_allowed - log_scale(query), 0.0)) / 8);
}

double Inversion::ample_budget(const Query& query, double allowed) const {
  // More digits cost a train next to nothing, and spare a second one when a smaller tail is asked for.
  return std::max(budget(query, -infinity), std::min(allowed, setting_.context.options().tolerance * 1e-5));
}

Reading Inversion::finish(const Spectrum& spectrum, const Query& query, double truncation) const {
  const Outline& law = setting_.transform.outline();
  const double x = query.x;
  const double sign = contour_.theta() < 0 ? -1 : 1;
  const double scale = log_scale(query);
  const Alias alias = setting_.windows.alias(contour_.window, x, query.order);
  // A density is at most the sum of |g|, as a mass is at most its tail. Where a copy falls, steps may not damp g at
  // all.
  const bool continuous = query.order == Order::density && contour_.step == 0;
  const double peak = setting_.transform.profile().steps.empty() ? spectrum.size : std::min(spectrum.modes, 0x1p22);
  const double log_alias = alias.log_bound + (continuous ? std::log(4 * contour_.unit() * std::max(peak, 1.0)) : 0);

  Reading reading{scale, spectrum.at(x).real() * (query.order == Order::tail ? sign : 1), 0, truncation,
                  spectrum.modes};
  const ChernoffBound& bound = contour_.window.tilt;
  reading.error =
      truncation + spectrum.noise_at(x) + std::exp(log_alias - scale) +
      std::abs(reading.value) * epsilon * (4 + std::abs(bound.cgf) + std::abs(bound.theta * x) + std::abs(scale));
  if (query.order == Order::density) return reading;

  // The copies beyond the pole at z = 0 are nearly 1, or mean - x, and add up in closed form.
  const Estimate mean = law.cumulants[0];
  if (alias.with_pole) {
    const double damping = std::abs(contour_.theta()) * contour_.window.period;
    const double rest = 1 / (1 + std::exp(-damping));
    const double share = std::exp(-damping - scale) * rest;
    const double pole = query.order == Order::tail ? 1 : sign * (mean.value - x) + contour_.window.period * rest;
    reading.value += share * pole;
    reading.error += share * (2 * epsilon * (2 + damping + std::abs(scale)) * std::abs(pole) +
                              (query.order == Order::tail ? 0 : mean.error));
  }
  if ((sign > 0) == (query.tail == Tail::upper)) return reading;

  // The other side follows from F + S = 1, or excess - deficit = mean - x.
  const double factor = std::exp(scale);
  const double near = reading.value * factor;
  const double parity = sign * (x - mean.value);
  const Estimate other = query.order == Order::tail ? Estimate{1 - near, epsilon / 2}
                                                    : Estimate{near + parity, mean.error + epsilon * std::abs(parity)};
  return {0, other.value, reading.error * factor + other.error, truncation * factor, spectrum.modes};
}

std::unique_ptr<Spectrum> Inversion::make(SpectrumFactory::Job job) {
  if (bytes() + DenseModes::peak_bytes(job.passband.modes) >
          static_cast<double>(setting_.context.options().max_memory) &&
      factory_.bytes() > 0x1p24) {
    for (Progress& other : progress_) {
      if (&other != &progress_[index_of(job.order)]) other = {};
    }
  }
  // Revivals within the band are narrow, and a builder may pass over them.
  if (job.passband.modes > 64 &&
      (!setting_.transform.outline().discrete() || job.proved || wants_trains(setting_.context.options()))) {
    job.suspects = band_.revivals_within(job.passband.modes, job.order, job.allowed);
  }
  return factory_.make(job);
}

double Inversion::ripple_error(double effect, const Spectrum& spectrum, const Query& query, double modes,
                               double roughness) const {
  if (effect == 0) return 0;
  // The density at x is the answer, or a difference of answers.
  const double shift = 1 / modes;
  const auto near = [&](double side) {
    const double offset = side * shift / contour_.unit();
    return spectrum.at(query.x + offset).real() * std::exp(-contour_.theta() * offset);
  };
  const double per_length = contour_.unit() / shift;
  switch (query.order) {
    case Order::density:
      return (std::abs(near(0)) + roughness) * effect;
    case Order::tail:
      return (std::abs(near(1) - near(-1)) / 2 + roughness) * per_length * effect;
    default:
      return (std::abs(near(1) - 2 * near(0) + near(-1)) + roughness) * per_length * per_length * effect;
  }
}

double Inversion::unseen_error(const Spectrum& spectrum, const Query& query, double modes, double octave, double seen) {
  const double peaks = band_.peak_above(modes, query.order);
  if (setting_.transform.profile().steps.empty() || band_.repeats_within(modes, query.saddle)) {
    return ripple_error(peaks, spectrum, query, modes, octave);
  }
  const double effect = std::max(peaks, band_.revival_above(modes, query.saddle, query.order));
  const double revivals = ripple_error(effect, spectrum, query, modes, octave);
  // The grain follows the density on the scale of the law, not that of an atom next to x.
  const double coarse = std::min(modes, 16 / (band_.grain_width(query.saddle) * contour_.unit()));
  const double grain =
      ripple_error(band_.grain_above(modes, query.saddle, query.order), spectrum, query, std::max(coarse, 4.0), 0);
  return revivals + std::max(grain - seen, 0.0);
}

std::optional<Reading> Inversion::read_proved(const Query& query, double allowed, double most_modes) {
  Progress& progress = progress_[index_of(query.order)];
  const bool glance = most_modes == 0;
  double& failed_at = glance ? progress.no_glance_at : progress.no_proof_at;
  if (allowed < progress.proved_to / 2 && allowed > failed_at) {
    const double goal = glance ? ample_budget(query, allowed) : allowed;
    const auto proof = band_.prove(query.order, goal, glance ? modes_at_a_glance(setting_.transform) : most_modes);
    const double modes = proof ? std::min(std::ldexp(1.0, proof->bits), contour_.all_modes()) : infinity;
    if (!glance && modes > most_modes) return {};
    const bool dies = modes < contour_.all_modes();
    auto made = proof ? make({{modes}, query.order, goal, dies, glance}) : nullptr;
    if (made) {
      progress.proved = std::move(made);
      progress.proof = *proof;
      progress.proved_to = goal;
    } else {
      failed_at = glance && !progress.proved ? infinity : allowed;
    }
  }
  if (!progress.proved) return {};
  const double modes = std::ldexp(1.0, progress.proof.bits);
  const double revivals =
      ripple_error(band_.revival_above(modes, contour_.theta(), query.order), *progress.proved, query, modes, 0);
  return finish(*progress.proved, query, progress.proof.remainder + revivals);
}

Passband Inversion::passband_at(int level, Order order, double allowed) {
  const Options& options = setting_.context.options();
  const double cutoff = std::ldexp(1.0, level);
  const bool plan_chooses = options.filter == "auto";
  if (plan_chooses && cutoff * (options.bits > 0 ? 1 : 2) >= contour_.all_modes()) return {contour_.all_modes()};
  Passband passband{std::min(cutoff, contour_.all_modes()), plan_chooses ? &planned_filter : setting_.named_filter,
                    cutoff};
  if (plan_chooses && options.bits == 0) return passband;
  // Only the band that matters is built, however fine the grid.
  const auto proof = band_.prove(order, allowed);
  if (proof && proof->bits <= level) {
    passband.modes = std::min(std::ldexp(1.0, proof->bits), passband.modes);
    if (plan_chooses) passband.filter = nullptr;
  }
  return passband;
}

const Spectrum* Inversion::level(int bits, Order order, double allowed) {
  Progress& progress = progress_[index_of(order)];
  if (const auto found = progress.levels.find(bits); found != progress.levels.end()) return found->second.get();
  if (bits >= progress.ceiling) return nullptr;
  const Passband passband = passband_at(bits, order, allowed);
  std::erase_if(progress.levels, [&](const auto& entry) { return entry.first < bits - 2 && passband.modes > 0x1p16; });
  auto made = make({passband, order, allowed, passband.modes < std::min(passband.cutoff, contour_.all_modes())});
  if (!made) {
    progress.ceiling = bits;
    return nullptr;
  }
  return (progress.levels[bits] = std::move(made)).get();
}

std::optional<Reading> Inversion::read_level(const Query& query, int bits, double allowed) {
  const double modes = std::ldexp(1.0, bits);
  const bool whole = setting_.context.options().filter == "auto" && 2 * modes >= contour_.all_modes();
  const Spectrum* coarse = whole ? nullptr : level(bits - 1, query.order, allowed);
  const Spectrum* fine = whole || coarse != nullptr ? level(bits, query.order, allowed) : nullptr;
  if (fine == nullptr) return {};
  if (whole) return finish(*fine, query, 0);

  const auto octave_between = [&](const Spectrum& high, const Spectrum& low, double cutoff) {
    double largest = 0;
    for (const double offset : octave_offsets) {
      const double x = query.x + offset / (cutoff * contour_.unit());
      largest = std::max(largest, std::abs(high.at(x) - low.at(x)));
    }
    return largest;
  };
  const double octave = octave_between(*fine, *coarse, modes);
  const Profile& profile = setting_.transform.profile();
  double safety = octave_safety;
  const auto& levels = progress_[index_of(query.order)].levels;
  if (!profile.outline.discrete() && levels.contains(bits - 2)) {
    // At a singular point the octaves fall by a steady ratio, and all the later ones add up.
    const double ratio = std::min(octave / octave_between(*coarse, *levels.at(bits - 2), modes / 2), 0.95);
    safety = std::max(safety, 2 * ratio / (1 - ratio));
  }
  // What is too fine to see weighs more in a density the finer it is.
  if (query.order == Order::density && !profile.steps.empty())
    safety *= contour_.step > 0 ? contour_.all_modes() / modes : 64;
  const double unseen = unseen_error(*fine, query, modes / 2, octave, safety * octave);
  Reading reading = finish(*fine, query, safety * octave + unseen);
  reading.filtered = true;
  // An octave lost in the noise will not shrink with more modes.
  const bool lost = octave < (fine->noise_at(query.x) + coarse->noise_at(query.x)) / 8;
  if (lost && octave > 0) reading.truncation *= unseen / (safety * octave + unseen);
  return reading;
}

std::optional<Reading> Inversion::climb(const Query& query, double allowed) {
  const Progress& progress = progress_[index_of(query.order)];
  const Outline& law = setting_.transform.outline();
  const double coarsest = 32 / (std::max(law.spread, std::abs(query.x - law.centre)) * contour_.unit());
  // No grid resolves the law in so long a window.
  if (!(coarsest < 0x1p59)) return {};
  int bits = std::max(std::ilogb(coarsest) + 1, first_level);
  if (!progress.levels.empty()) bits = std::max(bits, progress.levels.rbegin()->first);
  const double ample = ample_budget(query, allowed);
  std::optional<Reading> best;
  for (;; ++bits) {
    const bool is_new = !progress.levels.contains(bits);
    if (is_new && setting_.context.options().filter == "auto") {
      const auto proved = read_proved(query, allowed, std::ldexp(2.0, bits));
      if (proved && proved->meets(query)) return proved;
    }
    const auto reading = read_level(query, bits, ample);
    if (!reading) return best;
    if (!best) best = reading;
    best->improve(reading);
    if (reading->meets(query) || reading->truncation < reading->error / 4) return best;
    // No level halves a rough tail's error, so one that is this far off will come to need the whole lattice.
    const double shortfall = reading->log_error() - reading->log_allowed(query);
    const bool near_whole = std::ldexp(32.0, bits) >= contour_.all_modes() && contour_.all_modes() <= most_leapt_modes;
    if (near_whole && query.order == Order::tail && std::ldexp(4 * std::exp(shortfall), bits) >= contour_.all_modes()) {
      bits = std::max(bits, std::ilogb(contour_.all_modes()) - 1);
    }
  }
}

std::optional<Reading> Inversion::read(const Query& query, double log_allowed) {
  const Options& options = setting_.context.options();
  if (options.bits > 0) {
    // The caller holds a forced grid against a reference, so no truncation is counted here.
    const double allowed = ample_budget(query, infinity);
    const Spectrum* spectrum = level(std::max(options.bits - 1, 1), query.order, allowed);
    return spectrum != nullptr ? std::optional(finish(*spectrum, query, 0)) : std::nullopt;
  }
  std::optional<Reading> best;
  if (setting_.named_filter == nullptr) {
    best = read_proved(query, budget(query, log_allowed), 0);
    if (best && !best->meets(query)) {
      log_allowed = std::min(log_allowed, best->telling() ? best->log_allowed(query) : best->log_error() - 7);
      best->improve(read_proved(query, budget(query, log_allowed), 0));
    }
    if (best && best->meets(query)) return best;
  }
  if (!patient_) return best;
  const auto filtered = climb(query, budget(query, log_allowed));
  if (!best) return filtered;
  best->improve(filtered);
  return best;
}

std::optional<TailRule> Inversion::rule(double x, const Reading& reading, int refinement) {
  constexpr double most_rule_modes = 0x1p22;
  constexpr double most_rule_seconds = 4;
  const double cutoff = std::ldexp(reading.modes, refinement);
  const bool whole = (reading.filtered ? 2 : 1) * cutoff >= contour_.all_modes();
  const Passband passband =
      whole ? Passband{contour_.all_modes()} : Passband{cutoff, reading.filtered ? &planned_filter : nullptr, cutoff};
  // Applying a rule takes five more values of each row's CGF at each mode.
  const bool dear =
      passband.modes > 0x1p14 && 6 * passband.modes * setting_.transform.seconds_each() > most_rule_seconds;
  if (passband.modes > most_rule_modes || dear) return {};

  const auto values = factory_.dense().values(static_cast<std::size_t>(passband.modes));
  const double scale = std::exp(contour_.window.tilt.log_bound(x));
  const double turns = (x - factory_.dense().centre()) / contour_.window.period;
  TailRule rule;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto k = static_cast<double>(i);
    rule.z.push_back(contour_.z(k));
    rule.weight.push_back(values[i] * contour_.kernel(k, Order::tail) * numbers::turn(-(k + 0.5) * turns) *
                          (scale * passband.damping(k)));
  }
  const double damping = contour_.theta() * contour_.window.period;
  const bool with_pole = setting_.windows.alias(contour_.window, x, Order::tail).with_pole;
  rule.offset = with_pole ? 1 / (1 + std::exp(damping)) : damping < 0 ? 1 : 0;
  return rule;
}

}  // namespace tailtrain
