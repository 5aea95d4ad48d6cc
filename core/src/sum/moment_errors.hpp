/// How the errors of estimated moments pass from a law to what is made of it.
#pragma once

#include "sum/sum.hpp"

namespace tailtrain {

/// A NaN, as of a cumulant that is infinite, adds nothing.
inline void widen(MomentErrors& most, const MomentErrors& other) {
  for (std::size_t k = 0; k < 4; ++k) most.cumulants.at(k) = std::fmax(most.cumulants.at(k), other.cumulants.at(k));
  most.tail_is_cut = std::max(most.tail_is_cut, other.tail_is_cut);
}

/// The relative errors that a law hands on to one that is made of it.
inline MomentErrors errors_when_nested(MomentErrors own, const Facts& facts) {
  std::array<double, 4>& errors = own.cumulants;
  // Over many draws the mean outgrows the sd, so what a lost tail leaves open counts against the mean alone.
  const double gain = cumulant_sizes(facts.cumulants)[0] / std::abs(facts.cumulants[0]);
  if (own.tail_is_cut != 0 && (facts.lower >= 0 || facts.upper <= 0) && std::isfinite(gain)) errors[0] *= gain;
  // A cumulant of the outer law rests on all those up to its order.
  for (std::size_t k = 1; k < errors.size(); ++k) errors.at(k) = std::max(errors.at(k), errors.at(k - 1));
  return own;
}

/// What a row's share of the sum's mean is off by, where its law's mean is an estimate.
inline double row_mean_error(const Batch& batch, std::size_t row) {
  const double relative = batch.row_moment_errors(row).cumulants[0];
  if (relative == 0) return 0;
  const double size = cumulant_sizes(batch.facts(row).cumulants)[0];
  return std::isnormal(size) ? relative * size * std::abs(batch.weights()[row]) * batch.counts()[row] : 0;
}

}  // namespace tailtrain
