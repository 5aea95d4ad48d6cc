#include "engine/inversion/band.hpp"

#include <tailtrain/tensor/algebra.hpp>

namespace tailtrain {
namespace {

using namespace heuristics;

/// What a revival adds to an answer, over the density there.
double effect_of(Revival revival, Order order) {
  if (order == Order::density) return unseen_density_weight * revival.height;
  // A revival puts a sawtooth of its period on the CDF.
  const double period = numbers::two_pi / revival.omega;
  return std::min(1.0, 2 * revival.height) * period * (order == Order::tail ? 1 : period / 4);
}

}  // namespace

Band::Band(const Transform& transform, const Contour& contour)
    : transform_(transform), contour_(contour), scan_(transform, contour) {}

Revivals& Band::revivals(double theta) {
  if (const auto known = revivals_.find(theta); known != revivals_.end()) return known->second;
  const double nyquist = contour_.step > 0 ? numbers::pi / contour_.step : infinity;
  return revivals_.emplace(theta, transform_.revivals(theta, nyquist)).first->second;
}

double Band::bound(double modes) {
  if (const auto known = bounds_.find(modes); known != bounds_.end()) return known->second;
  const double omega = std::min(contour_.unit() * modes, highest_frequency);
  const double by_steps = revivals(contour_.theta()).log_floor(omega) - contour_.conditions.log_rest;
  const double by_envelopes = transform_.log_envelope(contour_.theta(), omega, contour_.conditions);
  return bounds_[modes] = std::exp(std::min(by_steps, by_envelopes));
}

double Band::octave(double modes, Order order) {
  return modes >= contour_.all_modes() ? 0 : bound(modes) * modes * std::abs(contour_.kernel(modes, order));
}

double Band::remainder(double modes, Order order, double allowed) {
  double total = 0;
  double previous = infinity;
  for (int past = 0; past < octaves_past_band && total <= allowed; ++past) {
    const double term = octave(std::ldexp(modes, past), order);
    total += term;
    // The bound never rises, so each later octave adds at most this one for a tail, and half for a stop-loss.
    // For a density it could add twice as much, so the terms must be seen to fall.
    const double rest = order == Order::stop_loss ? 2 * term : octaves_past_band * term;
    const bool falling =
        order != Order::density || (past > 1 && term < falling_octave * previous && rest < fallen_share * allowed);
    if (term == 0 || (falling && rest < allowed / 2)) return total + rest;
    previous = term;
  }
  return order == Order::density ? infinity : total;
}

std::optional<Band::Proof> Band::prove(Order order, double allowed, double most_modes) {
  int most = static_cast<int>(tensor::max_bits) - 1;
  if (most_modes < contour_.all_modes()) most = std::min(most, std::ilogb(most_modes));
  int least = least_band_bits;
  if (order != Order::density) {
    // Octaves only fall, so bisection finds the first that is small enough.
    if (octave(std::exp2(most), order) > allowed) return {};
    for (int high = most; least < high;) {
      const int middle = std::min((least + high) / 2, 2 * least);
      if (octave(std::exp2(middle), order) > allowed) {
        least = middle + 1;
      } else {
        high = middle;
      }
    }
  }
  for (int bits = least; bits <= most; ++bits) {
    const double modes = std::exp2(bits);
    if (bits + 2 < most && 4 * modes < contour_.all_modes() && bound(modes) > high_bound && order != Order::stop_loss) {
      ++bits;
    } else if (const double rest = remainder(modes, order, allowed); rest <= allowed) {
      return Proof{modes, rest};
    }
  }
  return {};
}

Band::Proof Band::shortened(Proof proof, Order order, double allowed) {
  for (double modes = proof.modes / 2; (modes += band_granule * proof.modes) < proof.modes;) {
    if (const double rest = remainder(modes, order, allowed); rest <= allowed) return {modes, rest};
  }
  return proof;
}

std::vector<double> Band::hidden_peaks(double modes, Order order, double allowed) {
  std::vector<double> indices;
  for (const PeakScan::Peak& peak : scan_.peaks(modes)) {
    // A builder stops looking where its samples are negligible.
    const double weight = peak.k * std::abs(contour_.kernel(peak.k, order));
    if (weight * peak.trough >= allowed || weight * peak.height < allowed * peak_share) continue;
    for (int multiple = 1; multiple <= most_peak_multiples; ++multiple) {
      const double k = multiple * (peak.k + 0.5) - 0.5;
      if (k > main_lobe && k < modes - 1) indices.push_back(k);
    }
  }
  return indices;
}

std::vector<double> Band::revivals_within(double modes, Order order, double allowed) {
  std::vector<double> indices;
  if (!transform_.profile().has_steps) return hidden_peaks(modes, order, allowed);
  for (const auto& [omega, height] :
       revivals(contour_.theta()).between(contour_.omega(main_lobe), contour_.omega(modes - 1))) {
    const double k = omega / contour_.unit() - 0.5;
    if (!indices.empty() && k < indices.back() + 1) continue;
    const double envelope = transform_.log_envelope(contour_.theta(), omega, contour_.conditions);
    // A revival is narrower than its distance from 0, and the envelope never rises.
    const double weight = k * std::abs(contour_.kernel(k, order));
    if (weight * std::exp(envelope) < allowed * peak_share && order != Order::density) break;
    if (weight * std::min(height / std::exp(contour_.conditions.log_rest), std::exp(envelope)) >=
        allowed * peak_share) {
      indices.push_back(k);
    }
  }
  // Most of a plateau lies far below its peaks, so its samples may all look negligible.
  const Revivals& steps = revivals(contour_.theta());
  for (double k = modes_without_suspects; k < modes; k *= 2) {
    const double plateau = steps.plateau(contour_.omega(k));
    if (steps.plateau(contour_.omega(2 * k)) < plateau * plateau_fall || plateau > visible_plateau) continue;
    const double height = damped(plateau, contour_.omega(k), contour_.theta());
    if (height * std::sqrt(k) * std::abs(contour_.kernel(k, order)) > allowed * peak_share) indices.push_back(k);
  }
  std::ranges::copy(hidden_peaks(modes, order, allowed), std::back_inserter(indices));
  return indices;
}

bool Band::repeats_within(double k, double theta) {
  return transform_.profile().has_steps && !transform_.outline().discrete() &&
         repeats_seen * revivals(theta).period() < contour_.omega(k);
}

double Band::damped(double height, double omega, double theta) const {
  const auto conditions = theta == contour_.theta() ? contour_.conditions : transform_.conditions(theta);
  return std::min(height / std::exp(conditions.log_rest), std::exp(transform_.log_height(theta, omega, conditions)));
}

double Band::revival_above(double k, double theta, Order order) {
  if (!transform_.profile().has_steps || k >= contour_.all_modes()) return 0;
  return effect_above(revivals(theta), k, theta, order);
}

double Band::effect_above(Revivals& steps, double k, double theta, Order order) {
  const auto effect_of_worst = [&](bool for_density) {
    // The rows with a density may damp the worst so much that a weaker one before it matters more.
    double effect = 0;
    for (double below = infinity;;) {
      const Revival worst = steps.worst_above(contour_.omega(k), for_density, below);
      if (worst.height == 0) return effect;
      effect = std::max(effect, effect_of({worst.omega, damped(worst.height, worst.omega, theta)}, order));
      if (effect >= effect_of(worst, order)) return effect;
      below = worst.omega;
    }
  };
  return std::max(effect_of_worst(false), order == Order::density ? effect_of_worst(true) : 0);
}

Band::Comb Band::comb_past(double modes, double theta, Order order) {
  if (!transform_.profile().has_steps || modes >= contour_.all_modes()) return {};
  // A revival just within the band has a flank outside it.
  Revivals& steps = revivals(contour_.theta());
  const double flank = revival_flank / (steps.sd() * contour_.unit());
  if (theta != contour_.theta() && !revivals_.contains(theta) && !bounds_by_tilt_.contains(theta)) {
    if (std::optional<Revivals> bounds = steps.slightly_tilted(theta))
      bounds_by_tilt_.emplace(theta, std::move(*bounds));
  }
  const auto bounds = bounds_by_tilt_.find(theta);
  const double effect = effect_above(bounds != bounds_by_tilt_.end() ? bounds->second : revivals(theta),
                                     std::max(modes - flank, modes / 2), theta, order);
  const double first = effect > 0 ? steps.worst_above(0, false).omega / contour_.unit() : infinity;
  if (first < 1 || first > modes) return {effect};
  // The law is a comb with several teeth in the window. All the later multiples may add up at x, and they follow the
  // density over a whole period, not that between two teeth.
  const double together = effect * modes / first;
  const double width = std::max(contour_.window.period / first, std::sqrt(numbers::two_pi) * steps.sd());
  return {together, together / width * std::pow(contour_.unit(), static_cast<int>(order) - 1)};
}

double Band::peak_above(double k, Order order) {
  double effect = effect_of({contour_.omega(k), transform_.untold_revival(contour_.theta(), contour_.omega(k))}, order);
  for (const PeakScan::Peak& peak : scan_.peaks(std::ldexp(k, octaves_scanned_ahead))) {
    if (peak.k < k || !scan_.stands_above(peak, k / 2, k)) continue;
    effect += effect_of({contour_.omega(peak.k), peak.height}, order);
  }
  return effect;
}

double Band::grain_given_seen(double grain, double seen, double k, double theta, Order order) {
  if (!transform_.outline().discrete() || order == Order::density) return grain;
  // Round amounts leave a plateau at their revivals alone, which `grain_above` does not know of.
  const double least = even_plateau_safety * seen;
  return std::fmin(std::max(grain, least),
                   least * std::exp(uneven_plateau_growth * revivals(theta).plateau_log_variance(contour_.omega(k))));
}

double Band::grain_above(double k, double theta, Order order) {
  if (!transform_.profile().has_steps || k >= contour_.all_modes()) return 0;
  const double omega = contour_.omega(k);
  const Revivals& steps = revivals(theta);
  // By Parseval's identity, spread over the width of the law.
  const double grain = grain_deviations * damped(steps.plateau(omega), omega, theta) * std::sqrt(steps.sd());
  if (order != Order::density) return grain / std::pow(omega, static_cast<int>(order) - 0.5);
  return grain * std::sqrt(contour_.omega(contour_.step > 0 ? contour_.all_modes() : grain_reach * k));
}

}  // namespace tailtrain
