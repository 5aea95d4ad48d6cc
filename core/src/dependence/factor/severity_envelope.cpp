#include "dependence/factor/severity_envelope.hpp"

#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {

using namespace heuristics;

SeverityEnvelope::SeverityEnvelope(std::shared_ptr<const Batch> severity)
    : severity_(std::move(severity)), facts_(severity_->facts(0)) {}

double SeverityEnvelope::log_bound(double least_tilt, double most_tilt, double omega) const {
  const double mean = facts_.cumulants[0];
  // An envelope never rises with the frequency, so one from below serves.
  const double below =
      std::exp2(std::floor(envelope_frequencies_an_octave * std::log2(omega * mean)) / envelope_frequencies_an_octave);
  const auto place = [&](double tilt) { return std::asinh(std::abs(tilt) * mean) / envelope_tilt_step; };
  const auto at = [&](double index) {
    const double tilt = std::copysign(std::sinh(index * envelope_tilt_step), most_tilt) / mean;
    return tabled(tilt > facts_.strip_lower && tilt < facts_.strip_upper ? tilt : most_tilt, below / mean);
  };
  return std::max(at(std::floor(place(least_tilt))), at(std::ceil(place(most_tilt))));
}

double SeverityEnvelope::tabled(double tilt, double omega) const {
  if (!(omega > 0 && std::isfinite(tilt + omega))) return 0;
  const std::lock_guard lock(mutex_);
  const auto [place, added] = known_.try_emplace({tilt, omega}, 0);
  if (added) place->second = severity_->log_envelope(0, tilt, omega).value_or(0);
  return place->second;
}

}  // namespace tailtrain::dependence
