#include "engine/inversion/inversion.hpp"

#include <utility>

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

Contour contour_for(const InversionSetting& setting, Window window, double step, double focus) {
  if (step > 0) {
    const double points = std::max(4.0, window.period / step);
    const bool dyadic = points < most_dyadic_points || setting.pipeline.form == Pipeline::Form::train;
    window.period = step * (dyadic ? std::exp2(std::ceil(std::log2(points))) : 2 * std::ceil(points / 2));
  }
  const TransformProfile& profile = setting.transform.profile();
  const bool tilted_away = std::abs((focus - profile.outline.centre) * window.theta()) >= telling_tilt;
  return {window, step, setting.transform.conditions(window.theta()), profile.drift_at(window.theta(), window.tilt.cgf),
          tilted_away ? focus : profile.outline.centre};
}

/// Of one sum of its modes. A long vector keeps their FFT.
double seconds_to_sum(const Spectrum& spectrum) {
  const auto bytes = static_cast<double>(spectrum.record.bytes);
  return spectrum.record.peak_rank > 0 || spectrum.modes <= direct_modes ? bytes * seconds_a_summed_byte : 0;
}

double most_probed_modes(const TransformProfile& profile) {
  const bool swings = std::isfinite(profile.outline.upper - profile.outline.lower) && !profile.outline.discrete();
  return swings && profile.seconds_each > dear_sample_seconds ? short_vector : infinity;
}

}  // namespace

// 1. Where bounds show that the CF dies, sum the modes up to there.
// 2. Else, or if that is dear, filter the spectrum and double the cut-off until the answer stands still.
// Both add to their error what the CF's revivals and the window's copies may bring.
std::optional<ScaledEstimate> Inversion::answer(const Query& query, double log_allowed) {
  if (const int bits = setting_.pipeline.bits; bits > 0) {
    // The caller holds a forced grid against a reference, so no truncation is counted here.
    const Spectrum* spectrum = level(std::max(bits - 1, 1), query.order, ample_budget(query, infinity));
    return spectrum != nullptr ? std::optional(finish(*spectrum, query, 0)) : std::nullopt;
  }
  std::optional<ScaledEstimate> best;
  if (setting_.pipeline.filtering != Pipeline::Filtering::always) {
    const double most_modes = most_probed_modes(setting_.transform.profile());
    best = by_proved_band(query, budget(query, log_allowed), Effort::probe, most_modes);
    if (best && !best->meets(query)) {
      log_allowed =
          std::min(log_allowed, best->has_digits() ? best->log_allowed(query) : best->log_error() - log_descent);
      best->improve(by_proved_band(query, budget(query, log_allowed), Effort::probe, most_modes));
    }
  }
  if (effort_ == Effort::probe || (best && best->meets(query))) return best;
  const auto filtered = by_rising_cutoff(query, budget(query, log_allowed));
  if (!best) return filtered;
  best->improve(filtered);
  return best;
}

Inversion::Inversion(const InversionSetting& setting, const Windows& windows, Window window, double step, double focus,
                     Effort effort, CostLedger& ledger)
    : setting_(setting),
      windows_(windows),
      contour_(contour_for(setting, window, step, focus)),
      effort_(effort),
      band_(setting.transform, contour_),
      factory_(setting, contour_, focus, ledger) {}

double Inversion::bytes() const {
  double total = factory_.bytes();
  for (const Spectra& spectra : spectra_) {
    if (spectra.proved) total += static_cast<double>(spectra.proved->record.bytes);
    for (const auto& [bits, spectrum] : spectra.levels) total += static_cast<double>(spectrum->record.bytes);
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
  return std::max(floor, std::exp(std::min(log_allowed - log_scale(query), 0.0)) * budget_share);
}

double Inversion::ample_budget(const Query& query, double allowed) const {
  return std::max(budget(query, -infinity), std::min(allowed, setting_.context.options().tolerance * ample_share));
}

ScaledEstimate Inversion::finish(const Spectrum& spectrum, const Query& query, double truncation) const {
  const Outline& law = setting_.transform.outline();
  const double x = query.x;
  const double sign = contour_.theta() < 0 ? -1 : 1;
  const double scale = log_scale(query);
  const Alias alias = windows_.alias(contour_.window, x, query.order);
  // A density is at most the sum of |g|, as a mass is at most its tail. Where a copy falls, steps may not damp g at
  // all.
  const bool continuous = query.order == Order::density && contour_.step == 0;
  const double peak =
      setting_.transform.profile().has_steps ? std::min(spectrum.modes, most_peak_modes) : spectrum.size;
  const double log_alias = alias.log_bound + (continuous ? std::log(4 * contour_.unit() * std::max(peak, 1.0)) : 0);

  ScaledEstimate result{scale, spectrum.at(x).real() * (query.order == Order::tail ? sign : 1), 0, truncation,
                        spectrum.modes};
  const ChernoffBound& bound = contour_.window.tilt;
  result.error =
      truncation + spectrum.noise_at(x) + std::exp(log_alias - scale) +
      std::abs(result.value) * epsilon * (4 + std::abs(bound.cgf) + std::abs(bound.theta * x) + std::abs(scale));
  if (query.order == Order::density) return result;

  // The copies beyond the pole at z = 0 are nearly 1, or mean - x, and add up in closed form.
  const Estimate mean = law.cumulants[0];
  if (alias.with_pole) {
    const double damping = std::abs(contour_.theta()) * contour_.window.period;
    const double rest = 1 / (1 + std::exp(-damping));
    const double share = std::exp(-damping - scale) * rest;
    const double pole = query.order == Order::tail ? 1 : sign * (mean.value - x) + contour_.window.period * rest;
    result.value += share * pole;
    result.error += share * (2 * epsilon * (2 + damping + std::abs(scale)) * std::abs(pole) +
                             (query.order == Order::tail ? 0 : mean.error));
  }
  if ((sign > 0) == (query.tail == Tail::upper)) return result;

  // The other side follows from F + S = 1, or excess - deficit = mean - x.
  const double factor = std::exp(scale);
  const double near = result.value * factor;
  const double parity = sign * (x - mean.value);
  const Estimate other = query.order == Order::tail ? Estimate{1 - near, epsilon / 2}
                                                    : Estimate{near + parity, mean.error + epsilon * std::abs(parity)};
  return {0, other.value, result.error * factor + other.error, truncation * factor, spectrum.modes};
}

std::unique_ptr<Spectrum> Inversion::make(SpectrumRequest request) {
  const double modes = request.passband.modes, memory = setting_.context.memory();
  if (bytes() + factory_.vectors().peak_bytes(modes) > memory && factory_.bytes() > large_inversion_bytes) {
    for (Spectra& other : spectra_) {
      if (&other != &spectra_of(request.order)) other = {};
    }
  }
  const Pipeline::Form form = setting_.pipeline.form;
  const bool may_be_train =
      form == Pipeline::Form::train ||
      (form == Pipeline::Form::cheapest && (request.proved || !setting_.transform.outline().discrete()));
  if (may_be_train && modes > modes_without_suspects) {
    request.suspects = band_.revivals_within(modes, request.order, request.allowed);
  }
  return factory_.make(request);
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
  if (!setting_.transform.profile().has_steps || band_.repeats_within(modes, query.saddle)) {
    return ripple_error(peaks, spectrum, query, modes, octave);
  }
  const double effect = std::max(peaks, band_.revival_above(modes, query.saddle, query.order));
  const double revivals = ripple_error(effect, spectrum, query, modes, octave);
  // The grain follows the density on the scale of the law, not that of an atom next to x.
  const double coarse = std::min(modes, grain_resolution / (band_.grain_width(query.saddle) * contour_.unit()));
  const double grain = ripple_error(band_.grain_above(modes, query.saddle, query.order), spectrum, query,
                                    std::max(coarse, least_grain_modes), 0);
  return revivals + std::max(band_.grain_given_seen(grain, seen, modes, query.saddle, query.order) - seen, 0.0);
}

std::optional<ScaledEstimate> Inversion::by_proved_band(const Query& query, double allowed, Effort effort,
                                                        double most_modes) {
  Spectra& spectra = spectra_of(query.order);
  const bool probe = effort == Effort::probe;
  double& failed_at = probe ? spectra.no_probe_at : spectra.no_proof_at;
  if (allowed < spectra.proved_to / 2 && allowed > failed_at) {
    const double goal = probe ? ample_budget(query, allowed) : allowed;
    auto proof = band_.prove(query.order, goal, most_modes);
    if (proof && setting_.pipeline.form == Pipeline::Form::vector) proof = band_.shortened(*proof, query.order, goal);
    const double modes = proof ? std::min(proof->modes, contour_.all_modes()) : infinity;
    if (!probe && modes > most_modes) return {};
    auto made = proof ? make({{modes}, query.order, goal, modes < contour_.all_modes(), effort}) : nullptr;
    if (made) {
      spectra.proved = std::move(made);
      spectra.proved_answers = 0;
      spectra.proof = *proof;
      spectra.comb = band_.comb_past(proof->modes, contour_.theta(), query.order);
      spectra.proved_to = goal;
    } else if (!proof || !factory_.short_of_work()) {
      failed_at = probe && !spectra.proved ? infinity : allowed;
    }
  }
  if (!spectra.proved) return {};
  if (++spectra.proved_answers == answers_worth_rounding) spectra.proved->round(setting_, spectra.proved_to);
  setting_.context.work().spend(sums_a_proved_answer * seconds_to_sum(*spectra.proved));
  // Where fewer draws make up x, they blur the teeth less.
  double effect = spectra.comb.effect;
  if (effect > 0) effect = std::max(effect, band_.comb_past(spectra.proof.modes, query.saddle, query.order).effect);
  const double ripple = ripple_error(effect, *spectra.proved, query, spectra.proof.modes, 0);
  return finish(*spectra.proved, query, spectra.proof.remainder + std::max(ripple, spectra.comb.least_error));
}

Passband Inversion::passband_at(int level, Order order, double allowed) {
  const Pipeline& pipeline = setting_.pipeline;
  const double cutoff = std::ldexp(1.0, level);
  if (chooses_filter() && cutoff * (pipeline.bits > 0 ? 1 : 2) >= contour_.all_modes()) return {contour_.all_modes()};
  const Filter* filter = pipeline.filtering == Pipeline::Filtering::never ? nullptr : pipeline.filter.plugin.get();
  Passband passband{std::min(cutoff, contour_.all_modes()), filter, cutoff};
  if (chooses_filter() && pipeline.bits == 0) return passband;
  // Only the band that matters is built, however fine the grid.
  const auto proof = band_.prove(order, allowed);
  if (proof && proof->modes <= cutoff) {
    passband.modes = std::min(proof->modes, passband.modes);
    if (chooses_filter()) passband.filter = nullptr;
  }
  return passband;
}

const Spectrum* Inversion::level(int bits, Order order, double allowed) {
  Spectra& spectra = spectra_of(order);
  if (const auto found = spectra.levels.find(bits); found != spectra.levels.end()) return found->second.get();
  if (bits >= spectra.ceiling) return nullptr;
  const Passband passband = passband_at(bits, order, allowed);
  std::erase_if(spectra.levels,
                [&](const auto& entry) { return entry.first < bits - 2 && passband.modes > most_modes_kept; });
  auto made = make({passband, order, allowed, passband.modes < std::min(passband.cutoff, contour_.all_modes())});
  if (!made) {
    if (!factory_.short_of_work()) spectra.ceiling = bits;
    return nullptr;
  }
  return (spectra.levels[bits] = std::move(made)).get();
}

std::optional<ScaledEstimate> Inversion::by_level(const Query& query, int bits, double allowed) {
  const double modes = std::ldexp(1.0, bits);
  const bool whole = chooses_filter() && 2 * modes >= contour_.all_modes();
  const Spectrum* coarse = whole ? nullptr : level(bits - 1, query.order, allowed);
  const Spectrum* fine = whole || coarse != nullptr ? level(bits, query.order, allowed) : nullptr;
  if (fine == nullptr) return {};
  if (whole) return finish(*fine, query, 0);
  setting_.context.work().spend(sums_a_filtered_answer * seconds_to_sum(*fine));

  const auto octave_between = [&](const Spectrum& high, const Spectrum& low, double cutoff) {
    double largest = 0;
    for (const double offset : octave_offsets) {
      const double x = query.x + offset / (cutoff * contour_.unit());
      largest = std::max(largest, std::abs(high.at(x) - low.at(x)));
    }
    return largest;
  };
  const double octave = octave_between(*fine, *coarse, modes);
  const TransformProfile& profile = setting_.transform.profile();
  double safety = octave_safety;
  const auto& levels = spectra_of(query.order).levels;
  if (!profile.outline.discrete() && levels.contains(bits - 2)) {
    // At a singular point the octaves fall by a steady ratio, and all the later ones add up.
    const double ratio =
        std::min(octave / octave_between(*coarse, *levels.at(bits - 2), modes / 2), slowest_octave_fall);
    safety = std::max(safety, 2 * ratio / (1 - ratio));
  }
  // What is too fine to see weighs more in a density the finer it is.
  if (query.order == Order::density && profile.has_steps)
    safety *= contour_.step > 0 ? contour_.all_modes() / modes : unseen_density_weight;
  const double unseen = unseen_error(*fine, query, modes / 2, octave, safety * octave);
  ScaledEstimate result = finish(*fine, query, safety * octave + unseen);
  result.filtered = true;
  // An octave lost in the noise will not shrink with more modes.
  const bool lost = octave < (fine->noise_at(query.x) + coarse->noise_at(query.x)) * lost_in_noise;
  if (lost && octave > 0) result.truncation *= unseen / (safety * octave + unseen);
  return result;
}

/// An error that falls no faster than the cut-off rises needs at least this many modes, which a rival may undercut.
void Inversion::bid_for(double modes) {
  const Work& work = setting_.context.work();
  if (!work.bidding() || !setting_.transform.outline().discrete()) return;
  const double length = std::fmin(std::min(modes, contour_.all_modes()), most_priced_modes);
  static_cast<void>(work.affords(factory_.vectors().seconds({{std::floor(length)}})));
}

std::optional<ScaledEstimate> Inversion::by_rising_cutoff(const Query& query, double allowed) {
  const Spectra& spectra = spectra_of(query.order);
  const Outline& law = setting_.transform.outline();
  const double coarsest = modes_over_width / (std::max(law.spread, std::abs(query.x - law.centre)) * contour_.unit());
  // No grid resolves the law in so long a window.
  if (!(coarsest < std::exp2(tensor::max_bits - 1))) return {};
  int bits = std::max(std::ilogb(coarsest) + 1, first_level);
  if (!spectra.levels.empty()) bits = std::max(bits, spectra.levels.rbegin()->first);
  const double ample = ample_budget(query, allowed);
  std::optional<ScaledEstimate> best;
  // A cut-off that an earlier question has raised this far was not raised for a CF that dies fast.
  double last_log_error = bits > least_bits_to_project ? -infinity : infinity;
  for (;; ++bits) {
    const bool is_new = !spectra.levels.contains(bits);
    if (is_new && chooses_filter()) {
      const auto proved = by_proved_band(query, allowed, Effort::full, std::ldexp(2.0, bits));
      if (proved && proved->meets(query)) return proved;
    }
    const auto result = by_level(query, bits, ample);
    if (!result) return best;
    if (!best) best = result;
    best->improve(result);
    const double fall = std::exchange(last_log_error, result->log_error()) - result->log_error();
    if (result->meets(query) || !result->wants_modes()) return best;
    // A rough tail's error falls as the root of the cut-off, which tells whether the whole lattice is the cheaper way.
    const double shortfall = result->log_error() - result->log_allowed(query);
    if (bits >= least_bits_to_project && fall < log_slow_fall)
      bid_for(std::ldexp(std::exp(shortfall * (fall < numbers::ln2 ? slow_fall_stretch : 1)), bits));
    const bool near_whole =
        std::ldexp(longest_leap, bits) >= contour_.all_modes() && contour_.all_modes() <= most_leapt_modes;
    if (near_whole && query.order == Order::tail &&
        std::ldexp(whole_lattice_advantage * std::exp(2 * shortfall), bits) >= contour_.all_modes()) {
      bits = std::max(bits, std::ilogb(contour_.all_modes()) - 1);
    }
  }
}

Passband Inversion::refined(const ScaledEstimate& answer, int refinement) const {
  const double cutoff = std::ldexp(answer.modes, refinement);
  if ((answer.filtered ? 2 : 1) * cutoff >= contour_.all_modes()) return {contour_.all_modes()};
  return {cutoff, answer.filtered ? setting_.pipeline.filter.plugin.get() : nullptr, cutoff};
}

TailRule Inversion::rule(double x, const Passband& passband) {
  const auto values = factory_.vectors().values({passband});
  const double scale = std::exp(contour_.window.tilt.log_bound(x));
  const double turns = (x - contour_.centre) / contour_.window.period;
  TailRule rule;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto k = static_cast<double>(i);
    rule.z.push_back(contour_.z(k));
    rule.weight.push_back(values[i] * contour_.kernel(k, Order::tail) * numbers::turn(-(k + 0.5) * turns) *
                          (scale * passband.damping(k)));
  }
  const double damping = contour_.theta() * contour_.window.period;
  const bool with_pole = windows_.alias(contour_.window, x, Order::tail).with_pole;
  rule.offset = with_pole ? 1 / (1 + std::exp(damping)) : damping < 0 ? 1 : 0;
  return rule;
}

}  // namespace tailtrain
