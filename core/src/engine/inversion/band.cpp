#include "engine/inversion/band.hpp"

#include "tensor/algebra.hpp"

namespace tailtrain {
namespace {

constexpr int least_band_bits = 4;
/// Every builder samples the modes up to here.
constexpr double main_lobe = 16;
constexpr double grain_deviations = 4;
/// Above this, the typical height of a plateau is near that of its peaks.
constexpr double visible_plateau = 0.1;
/// Frequencies this many octaves past the band resolve less than the last place of a double.
constexpr int octaves_past_band = 56;
/// The first revival of n like claims lies about sqrt(n) times as far out as the end of the main lobe.
constexpr int octaves_scanned_ahead = 12;
/// A train is checked at this many multiples of a peak, since each is a narrower revival than the one before.
constexpr int most_peak_multiples = 64;

/// What a revival adds to an answer, over the density there.
double effect_of(Revival revival, Order order) {
  if (order == Order::density) return 64 * revival.height;
  // A revival puts a sawtooth of its period on the CDF.
  const double period = numbers::two_pi / revival.omega;
  return std::min(1.0, 2 * revival.height) * period * (order == Order::tail ? 1 : period / 4);
}

}  // namespace

Band::Band(const Transform& transform, const Contour& contour)
    : transform_(transform), contour_(contour), scan_(transform, contour) {}

Revivals& Band::revivals(double theta) {
  const double nyquist = contour_.step > 0 ? numbers::pi / contour_.step : infinity;
  return revivals_.try_emplace(theta, transform_, theta, nyquist).first->second;
}

double Band::bound(int bits) {
  const auto [place, added] = bounds_.try_emplace(bits, 0);
  if (added) {
    const double omega = std::min(std::ldexp(contour_.unit(), bits), 1e300);
    const double by_steps = revivals(contour_.theta()).log_floor(omega) - contour_.conditions.log_rest;
    place->second = std::exp(std::min(by_steps, transform_.log_envelope(contour_.theta(), omega, contour_.conditions)));
  }
  return place->second;
}

double Band::octave(int bits, Order order) {
  const double modes = std::ldexp(1.0, bits);
  return modes >= contour_.all_modes() ? 0 : bound(bits) * modes * std::abs(contour_.kernel(modes, order));
}

double Band::remainder(int bits, Order order, double allowed) {
  double total = 0;
  double previous = infinity;
  for (int past = 0; past < octaves_past_band && total <= allowed; ++past) {
    const double term = octave(bits + past, order);
    total += term;
    // The bound never rises, so each later octave adds at most this one for a tail, and half for a stop-loss.
    // For a density it could add twice as much, so the terms must be seen to fall.
    const double rest = order == Order::stop_loss ? 2 * term : octaves_past_band * term;
    const bool falling = order != Order::density || (past > 1 && term < 0.9 * previous && rest < 1e-3 * allowed);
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
    if (octave(most, order) > allowed) return {};
    for (int high = most; least < high;) {
      const int middle = std::min((least + high) / 2, 2 * least);
      if (octave(middle, order) > allowed) {
        least = middle + 1;
      } else {
        high = middle;
      }
    }
  }
  for (int bits = least; bits <= most; ++bits) {
    // A bound near 1 does not fall below rounding within two octaves.
    if (bits + 2 < most && std::ldexp(4.0, bits) < contour_.all_modes() && bound(bits) > 0.5 &&
        order != Order::stop_loss) {
      ++bits;
      continue;
    }
    if (octave(bits, order) > allowed) continue;
    const double rest = remainder(bits, order, allowed);
    if (rest <= allowed) return Proof{bits, rest};
  }
  return {};
}

std::vector<double> Band::hidden_peaks(double modes, Order order, double allowed) {
  std::vector<double> indices;
  for (const PeakScan::Peak& peak : scan_.peaks(modes)) {
    // A builder stops looking where its samples are negligible.
    const double weight = peak.k * std::abs(contour_.kernel(peak.k, order));
    if (weight * peak.trough >= allowed || weight * peak.height < allowed / 16) continue;
    for (int multiple = 1; multiple <= most_peak_multiples; ++multiple) {
      const double k = multiple * (peak.k + 0.5) - 0.5;
      if (k > main_lobe && k < modes - 1) indices.push_back(k);
    }
  }
  return indices;
}

std::vector<double> Band::revivals_within(double modes, Order order, double allowed) {
  std::vector<double> indices;
  if (transform_.profile().steps.empty()) return hidden_peaks(modes, order, allowed);
  for (const auto& [omega, height] :
       revivals(contour_.theta()).between(contour_.omega(main_lobe), contour_.omega(modes - 1))) {
    const double k = omega / contour_.unit() - 0.5;
    if (!indices.empty() && k < indices.back() + 1) continue;
    const double envelope = transform_.log_envelope(contour_.theta(), omega, contour_.conditions);
    // A revival is narrower than its distance from 0, and the envelope never rises.
    const double weight = k * std::abs(contour_.kernel(k, order));
    if (weight * std::exp(envelope) < allowed / 16 && order != Order::density) break;
    if (weight * std::min(height / std::exp(contour_.conditions.log_rest), std::exp(envelope)) >= allowed / 16) {
      indices.push_back(k);
    }
  }
  // Most of a plateau lies far below its peaks, so its samples may all look negligible.
  const Revivals& steps = revivals(contour_.theta());
  for (double k = 4 * main_lobe; k < modes; k *= 2) {
    const double plateau = steps.plateau(contour_.omega(k));
    if (steps.plateau(contour_.omega(2 * k)) < plateau * 1e-3 || plateau > visible_plateau) continue;
    const double height = damped(plateau, contour_.omega(k), contour_.theta());
    if (height * std::sqrt(k) * std::abs(contour_.kernel(k, order)) > allowed / 16) indices.push_back(k);
  }
  std::ranges::copy(hidden_peaks(modes, order, allowed), std::back_inserter(indices));
  return indices;
}

bool Band::repeats_within(double k, double theta) {
  return !transform_.profile().steps.empty() && !transform_.outline().discrete() &&
         16 * revivals(theta).period() < contour_.omega(k);
}

double Band::damped(double height, double omega, double theta) const {
  const auto conditions = theta == contour_.theta() ? contour_.conditions : transform_.conditions(theta);
  return std::min(height / std::exp(conditions.log_rest), std::exp(transform_.log_height(theta, omega, conditions)));
}

double Band::revival_above(double k, double theta, Order order) {
  if (transform_.profile().steps.empty() || k >= contour_.all_modes()) return 0;
  const auto effect_of_worst = [&](bool for_density) {
    // The rows with a density may damp the worst so much that a weaker one before it matters more.
    double effect = 0;
    for (double below = infinity;;) {
      const Revival worst = revivals(theta).worst_above(contour_.omega(k), for_density, below);
      if (worst.height == 0) return effect;
      effect = std::max(effect, effect_of({worst.omega, damped(worst.height, worst.omega, theta)}, order));
      if (effect >= effect_of(worst, order)) return effect;
      below = worst.omega;
    }
  };
  return std::max(effect_of_worst(false), order == Order::density ? effect_of_worst(true) : 0);
}

double Band::peak_above(double k, Order order) {
  double effect = 0;
  for (const PeakScan::Peak& peak : scan_.peaks(std::ldexp(k, octaves_scanned_ahead))) {
    if (peak.k < k || !scan_.stands_above(peak, k / 2, k)) continue;
    effect += effect_of({contour_.omega(peak.k), peak.height}, order);
  }
  return effect;
}

double Band::grain_above(double k, double theta, Order order) {
  if (transform_.profile().steps.empty() || k >= contour_.all_modes()) return 0;
  const double omega = contour_.omega(k);
  const Revivals& steps = revivals(theta);
  // By Parseval's identity, spread over the width of the law.
  const double grain = grain_deviations * damped(steps.plateau(omega), omega, theta) * std::sqrt(steps.sd());
  if (order != Order::density) return grain / std::pow(omega, static_cast<int>(order) - 0.5);
  return grain * std::sqrt(contour_.omega(contour_.step > 0 ? contour_.all_modes() : 4096 * k));
}

}  // namespace tailtrain
