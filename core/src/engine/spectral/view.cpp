#include "engine/spectral/view.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

struct FlatTop final : Filter {
  double operator()(double eta) const override { return flat_top(eta); }
};
const FlatTop planned_filter;

constexpr int first_level = 7;
constexpr double most_leapt_modes = 0x1p21;

Line line_for(const View::Setting& setting, Window window, double focus) {
  if (setting.step > 0) {
    // A power of 2 suits trains and the FFT, but on a long lattice it would waste modes.
    const double points = std::max(4.0, window.period / setting.step);
    const bool dyadic = points < 0x1p16 || wants_trains(setting.context.options());
    window.period = setting.step * (dyadic ? std::exp2(std::ceil(std::log2(points))) : 2 * std::ceil(points / 2));
  }
  const Profile& profile = setting.transform.profile();
  const bool tilted_away = std::abs((focus - profile.outline.centre) * window.theta()) >= 4;
  return {window, setting.step, setting.transform.conditions(window.theta()),
          profile.drift_at(window.theta(), window.rung.cgf), tilted_away ? focus : profile.outline.centre};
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

View::View(const Setting& setting, Window window, double focus, bool patient)
    : setting_(setting),
      line_(line_for(setting, window, focus)),
      patient_(patient),
      band_(setting.transform, line_),
      workshop_(setting.transform, line_, focus, setting.experience, setting.context) {}

double View::bytes() const {
  double total = workshop_.bytes();
  for (const Progress& progress : progress_) {
    if (progress.proved) total += static_cast<double>(progress.proved->record.bytes);
    for (const auto& [bits, spectrum] : progress.levels) total += static_cast<double>(spectrum->record.bytes);
  }
  return total;
}

double View::log_scale(const Query& query) const {
  const double mass_of_a_step = query.order == Order::density && line_.step > 0 ? std::log(line_.step) : 0;
  return line_.window.rung.log_bound(query.x) + (1 - static_cast<int>(query.order)) * std::log(line_.unit()) +
         mass_of_a_step;
}

double View::budget(const Query& query, double log_allowed) const {
  const double floor = 4 * epsilon * std::min(1.0, numbers::pi * std::abs(line_.kernel(0, query.order)));
  return std::max(floor, std::exp(std::min(log_allowed - log_scale(query), 0.0)) / 8);
}

double View::ample_budget(const Query& query, double allowed) const {
  // More digits cost a train next to nothing, and spare a second one when a smaller tail is asked for.
  return std::max(budget(query, -infinity), std::min(allowed, setting_.context.options().tolerance * 1e-5));
}

Reading View::finish(const Spectrum& spectrum, const Query& query, double truncation) const {
  const Outline& law = setting_.transform.outline();
  const double x = query.x;
  const double sign = line_.theta() < 0 ? -1 : 1;
  const double scale = log_scale(query);
  const Alias alias = setting_.windows.alias(line_.window, x, query.order);
  // A density is at most the sum of |g|, as a mass is at most its tail. Where a copy falls, steps may not damp g at
  // all.
  const bool continuous = query.order == Order::density && line_.step == 0;
  const double peak = setting_.transform.profile().steps.empty() ? spectrum.size : std::min(spectrum.modes, 0x1p22);
  const double log_alias = alias.log_bound + (continuous ? std::log(4 * line_.unit() * std::max(peak, 1.0)) : 0);

  Reading reading{scale, spectrum.at(x).real() * (query.order == Order::tail ? sign : 1), 0, truncation,
                  spectrum.modes};
  const Rung& rung = line_.window.rung;
  reading.error =
      truncation + spectrum.noise_at(x) + std::exp(log_alias - scale) +
      std::abs(reading.value) * epsilon * (4 + std::abs(rung.cgf) + std::abs(rung.theta * x) + std::abs(scale));
  if (query.order == Order::density) return reading;

  // The copies beyond the pole at z = 0 are nearly 1, or mean - x, and add up in closed form.
  const Estimate mean = law.cumulants[0];
  if (alias.with_pole) {
    const double damping = std::abs(line_.theta()) * line_.window.period;
    const double rest = 1 / (1 + std::exp(-damping));
    const double share = std::exp(-damping - scale) * rest;
    const double pole = query.order == Order::tail ? 1 : sign * (mean.value - x) + line_.window.period * rest;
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

std::unique_ptr<Spectrum> View::make(Workshop::Job job) {
  if (bytes() + DenseModes::peak_bytes(job.cut.modes) > static_cast<double>(setting_.context.options().max_memory) &&
      workshop_.bytes() > 0x1p24) {
    for (Progress& other : progress_) {
      if (&other != &progress_[index_of(job.order)]) other = {};
    }
  }
  // Revivals within the band are narrow, and a builder may pass over them.
  if (job.cut.modes > 64 &&
      (!setting_.transform.outline().discrete() || job.proved || wants_trains(setting_.context.options()))) {
    job.suspects = band_.revivals_within(job.cut.modes, job.order, job.allowed);
  }
  return workshop_.make(job);
}

double View::ripple_error(double effect, const Spectrum& spectrum, const Query& query, double modes,
                          double roughness) const {
  if (effect == 0) return 0;
  // The density at x is the answer, or a difference of answers.
  const double shift = 1 / modes;
  const auto near = [&](double side) {
    const double offset = side * shift / line_.unit();
    return spectrum.at(query.x + offset).real() * std::exp(-line_.theta() * offset);
  };
  const double per_length = line_.unit() / shift;
  switch (query.order) {
    case Order::density:
      return (std::abs(near(0)) + roughness) * effect;
    case Order::tail:
      return (std::abs(near(1) - near(-1)) / 2 + roughness) * per_length * effect;
    default:
      return (std::abs(near(1) - 2 * near(0) + near(-1)) + roughness) * per_length * per_length * effect;
  }
}

double View::unseen_error(const Spectrum& spectrum, const Query& query, double modes, double octave, double seen) {
  const double peaks = band_.peak_above(modes, query.order);
  if (setting_.transform.profile().steps.empty() || band_.repeats_within(modes, query.saddle)) {
    return ripple_error(peaks, spectrum, query, modes, octave);
  }
  const double effect = std::max(peaks, band_.revival_above(modes, query.saddle, query.order));
  const double revivals = ripple_error(effect, spectrum, query, modes, octave);
  // The grain follows the density on the scale of the law, not that of an atom next to x.
  const double coarse = std::min(modes, 16 / (band_.grain_width(query.saddle) * line_.unit()));
  const double grain =
      ripple_error(band_.grain_above(modes, query.saddle, query.order), spectrum, query, std::max(coarse, 4.0), 0);
  return revivals + std::max(grain - seen, 0.0);
}

std::optional<Reading> View::read_proved(const Query& query, double allowed, double most_modes) {
  Progress& progress = progress_[index_of(query.order)];
  const bool glance = most_modes == 0;
  double& failed_at = glance ? progress.no_glance_at : progress.no_proof_at;
  if (allowed < progress.proved_to / 2 && allowed > failed_at) {
    const double goal = glance ? ample_budget(query, allowed) : allowed;
    const auto proof = band_.prove(query.order, goal, glance ? modes_at_a_glance(setting_.transform) : most_modes);
    const double modes = proof ? std::min(std::ldexp(1.0, proof->bits), line_.all_modes()) : infinity;
    if (!glance && modes > most_modes) return {};
    const bool dies = modes < line_.all_modes();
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
      ripple_error(band_.revival_above(modes, line_.theta(), query.order), *progress.proved, query, modes, 0);
  return finish(*progress.proved, query, progress.proof.remainder + revivals);
}

Cut View::cut_at(int level, Order order, double allowed) {
  const Options& options = setting_.context.options();
  const double cutoff = std::ldexp(1.0, level);
  const bool plan_chooses = options.filter == "auto";
  if (plan_chooses && cutoff * (options.bits > 0 ? 1 : 2) >= line_.all_modes()) return {line_.all_modes()};
  Cut cut{std::min(cutoff, line_.all_modes()), plan_chooses ? &planned_filter : setting_.named_filter, cutoff};
  if (plan_chooses && options.bits == 0) return cut;
  // Only the band that matters is built, however fine the grid.
  const auto proof = band_.prove(order, allowed);
  if (proof && proof->bits <= level) {
    cut.modes = std::min(std::ldexp(1.0, proof->bits), cut.modes);
    if (plan_chooses) cut.filter = nullptr;
  }
  return cut;
}

const Spectrum* View::level(int bits, Order order, double allowed) {
  Progress& progress = progress_[index_of(order)];
  if (const auto found = progress.levels.find(bits); found != progress.levels.end()) return found->second.get();
  if (bits >= progress.ceiling) return nullptr;
  const Cut cut = cut_at(bits, order, allowed);
  std::erase_if(progress.levels, [&](const auto& entry) { return entry.first < bits - 2 && cut.modes > 0x1p16; });
  auto made = make({cut, order, allowed, cut.modes < std::min(cut.cutoff, line_.all_modes())});
  if (!made) {
    progress.ceiling = bits;
    return nullptr;
  }
  return (progress.levels[bits] = std::move(made)).get();
}

std::optional<Reading> View::read_level(const Query& query, int bits, double allowed) {
  const double modes = std::ldexp(1.0, bits);
  const bool whole = setting_.context.options().filter == "auto" && 2 * modes >= line_.all_modes();
  const Spectrum* coarse = whole ? nullptr : level(bits - 1, query.order, allowed);
  const Spectrum* fine = whole || coarse != nullptr ? level(bits, query.order, allowed) : nullptr;
  if (fine == nullptr) return {};
  if (whole) return finish(*fine, query, 0);

  const auto octave_between = [&](const Spectrum& high, const Spectrum& low, double cutoff) {
    double largest = 0;
    for (const double offset : octave_offsets) {
      const double x = query.x + offset / (cutoff * line_.unit());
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
    safety *= line_.step > 0 ? line_.all_modes() / modes : 64;
  const double unseen = unseen_error(*fine, query, modes / 2, octave, safety * octave);
  Reading reading = finish(*fine, query, safety * octave + unseen);
  reading.filtered = true;
  // An octave lost in the noise will not shrink with more modes.
  const bool lost = octave < (fine->noise_at(query.x) + coarse->noise_at(query.x)) / 8;
  if (lost && octave > 0) reading.truncation *= unseen / (safety * octave + unseen);
  return reading;
}

std::optional<Reading> View::climb(const Query& query, double allowed) {
  const Progress& progress = progress_[index_of(query.order)];
  const Outline& law = setting_.transform.outline();
  const double coarsest = 32 / (std::max(law.spread, std::abs(query.x - law.centre)) * line_.unit());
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
    const bool near_whole = std::ldexp(32.0, bits) >= line_.all_modes() && line_.all_modes() <= most_leapt_modes;
    if (near_whole && query.order == Order::tail && std::ldexp(4 * std::exp(shortfall), bits) >= line_.all_modes()) {
      bits = std::max(bits, std::ilogb(line_.all_modes()) - 1);
    }
  }
}

std::optional<Reading> View::read(const Query& query, double log_allowed) {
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

std::optional<TailRule> View::rule(double x, const Reading& reading, int refinement) {
  constexpr double most_rule_modes = 0x1p22;
  constexpr double most_rule_seconds = 4;
  const double cutoff = std::ldexp(reading.modes, refinement);
  const bool whole = (reading.filtered ? 2 : 1) * cutoff >= line_.all_modes();
  const Cut cut = whole ? Cut{line_.all_modes()} : Cut{cutoff, reading.filtered ? &planned_filter : nullptr, cutoff};
  // Applying a rule takes five more values of each row's CGF at each mode.
  const bool dear = cut.modes > 0x1p14 && 6 * cut.modes * setting_.transform.seconds_each() > most_rule_seconds;
  if (cut.modes > most_rule_modes || dear) return {};

  const auto values = workshop_.dense().values(static_cast<std::size_t>(cut.modes));
  const double scale = std::exp(line_.window.rung.log_bound(x));
  const double turns = (x - workshop_.dense().centre()) / line_.window.period;
  TailRule rule;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto k = static_cast<double>(i);
    rule.z.push_back(line_.z(k));
    rule.weight.push_back(values[i] * line_.kernel(k, Order::tail) * numbers::turn(-(k + 0.5) * turns) *
                          (scale * cut.damping(k)));
  }
  const double damping = line_.theta() * line_.window.period;
  const bool with_pole = setting_.windows.alias(line_.window, x, Order::tail).with_pole;
  rule.offset = with_pole ? 1 / (1 + std::exp(damping)) : damping < 0 ? 1 : 0;
  return rule;
}

}  // namespace tailtrain
