#pragma once

#include <tailtrain/sdk/stages.hpp>

#include "engine/inversion/contour.hpp"

namespace tailtrain {

/// 1 and 0 at the ends to within rounding, with all derivatives: what lies 140 / cut-off away does not leak in.
inline double flat_top(double eta) { return std::erfc((eta - 0.5) * 11.7) / 2; }

/// An atom at x leaves an error 2.3 times what the last octave of modes added there.
constexpr double octave_safety = 4;
/// In units of 1 / cut-off: the last octave is looked at on either side too, lest it pass through 0 at x.
inline constexpr std::array octave_offsets{0.0, -13.0, 11.0, -24.0, 26.0};

/// Which modes of a line are summed.
struct Passband {
  /// The modes 0 <= k < modes. A power of 2, unless they are all that a lattice has.
  double modes = 0;
  /// Mode k is damped by filter((k + 1/2) / cutoff), unless that is null.
  const Filter* filter = nullptr;
  double cutoff = 0;

  [[nodiscard]] int bits() const { return std::max(1, static_cast<int>(std::ceil(std::log2(modes)))); }
  [[nodiscard]] double damping(double k) const {
    return filter == nullptr ? 1 : (*filter)(std::clamp((k + 0.5) / cutoff, 0.0, 1.0));
  }
};

/// The g(k) of `Contour`, held as a vector or as a train.
class Spectrum {
 public:
  virtual ~Spectrum() = default;

  /// The sum over k of g(k) exp(-i omega_k x). Its imaginary part is the Hilbert transform of the answer.
  [[nodiscard]] Complex at(double x) const {
    const double turns = (x - centre) / period;
    return sum(turns) * numbers::turn(-turns / 2);
  }
  /// What rounding and interpolation can have done to it.
  [[nodiscard]] double noise_at(double x) const { return noise + noise_slope * std::abs(x - centre); }

  /// g is held without the phase of this point.
  double centre = 0;
  double period = 0, modes = 0;
  double noise = 0, noise_slope = 0;
  /// About the sum of |g|.
  double size = 0;
  /// How it was made; the engine fills in the rest.
  Summary record;

  [[nodiscard]] virtual Train train() const { return {}; }

 protected:
  [[nodiscard]] virtual Complex sum(double turns) const = 0;
};

/// The relative noise in M(z) / M(theta) with the phase of `centre` taken out, where the CGF is `cgf`.
/// `swing` is |z| times the drift, or less where that is known to overstate it.
inline double relative_noise(const Profile& profile, Complex cgf, double swing, double omega, double centre) {
  if (!std::isfinite(cgf.real())) return 0;
  return profile.noise * (numbers::magnitude(cgf) + swing) + numbers::epsilon * (4 + omega * std::abs(centre));
}

}  // namespace tailtrain
