#include "transform/far_mass.hpp"

#include "analysis/heuristics.hpp"
#include "base/numbers.hpp"

namespace tailtrain {

FarMass::FarMass(const Transform& transform) {
  const TransformProfile& profile = transform.profile();
  const Outline& law = profile.outline;
  std::vector<Complex> z;
  for (std::size_t i = 0; i <= heuristics::most_rings; ++i)
    z.emplace_back(0, std::ldexp(4 / law.spread, -static_cast<int>(i)));
  std::vector<Complex> values(z.size());
  transform.cgf(z, values);
  const auto versine = [&](std::size_t i) { return -numbers::expm1(values[i] - z[i] * law.centre).real(); };
  const double bias = transform.conditions(0).bias;

  double noise = 0;
  for (std::size_t i = 1; i <= heuristics::most_rings; ++i) {
    const double square = 2 * versine(i) - versine(i - 1) / 2;
    noise = 4 * (bias + profile.noise * (numbers::magnitude(values[i]) + z[i].imag() * profile.drift) *
                            std::min(1.0, std::sqrt(std::abs(versine(i)))) * 4);
    const double distance = 2 / z[i].imag();
    const double mass = (std::max(square, 0.0) + noise) / 2;
    rings_.push_back({distance, mass, 2 * distance * mass});
    if (i > heuristics::least_rings &&
        (square < heuristics::ring_noise_margin * noise || square < heuristics::faintest_ring))
      break;
  }

  // Past the last ring the terms are taken to fall as they did before noise set in.
  const std::size_t last = rings_.size() - 1;
  const double ratio =
      std::min(std::sqrt(rings_[last - 1].mass / rings_[last - 3].mass), heuristics::slowest_ring_decay);
  double mass = rings_[last].mass * ratio / (1 - ratio);
  double moment =
      ratio < heuristics::slowest_decay_with_mean ? rings_[last].moment * 2 * ratio / (1 - 2 * ratio) : infinity;
  for (std::size_t i = rings_.size(); i-- > 0;) {
    mass = rings_[i].mass += mass;
    moment = rings_[i].moment += moment;
  }
}

double FarMass::beyond(double distance, bool weighted) const {
  double bound = weighted ? infinity : 1;
  for (const Ring& ring : rings_) {
    if (ring.distance <= distance) bound = std::min(bound, weighted ? ring.moment : ring.mass);
  }
  return bound;
}

double FarMass::distance_for(double allowed, bool weighted) const {
  for (const Ring& ring : rings_) {
    if ((weighted ? ring.moment : ring.mass) <= allowed) return ring.distance;
  }
  return rings_.back().distance;
}

}  // namespace tailtrain
