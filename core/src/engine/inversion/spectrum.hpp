#pragma once

#include "engine/inversion/contour.hpp"
#include "engine/pipeline.hpp"

namespace tailtrain {

/// Which modes of a contour are summed.
struct Passband {
  /// The modes 0 <= k < modes. For a train it is a power of 2.
  double modes = 0;
  /// Mode k is damped by filter((k + 1/2) / cutoff), unless that is null.
  const Filter* filter = nullptr;
  double cutoff = 0;

  bool operator==(const Passband&) const = default;
  [[nodiscard]] int bits() const { return std::max(1, static_cast<int>(std::ceil(std::log2(modes)))); }
  [[nodiscard]] double damping(double k) const {
    return filter == nullptr ? 1 : (*filter)(std::clamp((k + 0.5) / cutoff, 0.0, 1.0));
  }
};

/// A probe gives up unless the work is cheap.
enum class Effort { probe, full };

struct SpectrumRequest {
  Passband passband;
  Order order = Order::tail;
  /// The error allowed in the sum over all modes, beside the noise of the CF.
  double allowed = 0;
  /// The modes left out are bounded, so the CF has died within the band.
  bool proved = false;
  Effort effort = Effort::full;
  /// The modes at which the CF may have a narrow peak, which a builder could pass over.
  std::vector<double> suspects = {};
};

/// What every stage of one law's inversions works with.
struct InversionSetting {
  const Transform& transform;
  const Pipeline& pipeline;
  Context& context;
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
  /// How it was made; the factory fills in the rest.
  Summary record;
  std::vector<LeafGroup> leaves;

  [[nodiscard]] virtual Train train() const { return {}; }
  /// Lowers a train's ranks for about `allowed` more noise, unless that is done already or out of reach.
  virtual void round(const InversionSetting& /*setting*/, double /*allowed*/) {}

 protected:
  [[nodiscard]] virtual Complex sum(double turns) const = 0;
};

/// The relative noise in M(z) / M(theta) with the phase of `centre` taken out, where the CGF is `cgf`.
/// `swing` is |z| times the drift, or less where that is known to overstate it.
inline double relative_noise(const TransformProfile& profile, Complex cgf, double swing, double omega, double centre) {
  if (!std::isfinite(cgf.real())) return 0;
  return profile.noise * (numbers::magnitude(cgf) + swing) + numbers::epsilon * (4 + omega * std::abs(centre));
}

}  // namespace tailtrain
