/// What the ways to a train share.
#pragma once

#include <functional>

#include "engine/inversion/spectrum.hpp"

namespace tailtrain {

struct TrainRequest : SpectrumRequest {
  const Stage<Builder>& builder;
  std::size_t max_samples = 0;
};

/// Whether a stage gave up within its limits, so that another way may be tried.
inline bool is_refusal(const Error& problem) {
  return problem.fault() == Fault::not_converged || problem.fault() == Fault::over_limit;
}

std::unique_ptr<Spectrum> spectrum_of(Train train);

/// Builds, then holds the train against fresh values of the source. Throws `Fault::not_converged` if it fails that.
Train build_and_check(const Source& source, const TrainRequest& request, const Context& context);

/// The point whose phase, taken out, leaves the transform smoothest up to this many modes: its group delay at the
/// edge of the band. `cgf` takes indices, and `guess` is within a period of the mean.
double group_delay(const std::function<std::vector<Complex>(std::span<const double>)>& cgf, double log_norm,
                   const Contour& contour, double modes, double guess);

}  // namespace tailtrain
