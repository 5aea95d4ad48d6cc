/// What an inversion asks of a law: values of M(z) = E exp(z X), and bounds on those that it leaves out.
#pragma once

#include "analysis/revivals.hpp"
#include "base/context.hpp"
#include "base/numbers.hpp"

namespace tailtrain {

/// The points z_k = theta + i (k + 1/2) 2 pi / period.
struct ModeGrid {
  double theta = 0, period = 0;

  [[nodiscard]] double unit() const { return numbers::two_pi / period; }
  [[nodiscard]] double omega(double k) const { return (k + 0.5) * unit(); }
  [[nodiscard]] Complex z(double k) const { return {theta, omega(k)}; }
};

/// Relative errors of one mode. Noise adds over modes like random numbers, and the slack of a train does not.
struct ModeError {
  float noise = 0, slack = 0;
};

/// Gives a part's CGF on a run of modes for less than they would cost one by one.
class RunSampler {
 public:
  virtual ~RunSampler() = default;
  /// The method, for the plan.
  [[nodiscard]] virtual std::string name() const = 0;
  /// The predicted cost of `sample`.
  [[nodiscard]] virtual double seconds(double first, double modes) = 0;
  /// Both lists arrive as zeros. The errors are beside the noise that `TransformProfile` gives.
  virtual void sample(std::size_t first, std::span<Complex> logs, std::span<ModeError> errors) = 0;
};

/// One factor of M, and so a leaf of the reduction graph. Many threads may call it.
class Part {
 public:
  virtual ~Part() = default;
  virtual void cgf(std::span<const Complex> z, std::span<Complex> out) const = 0;
  /// `seconds_each`, or less for arguments up to this modulus.
  [[nodiscard]] virtual double seconds_at(double /*modulus*/) const { return seconds_each; }
  /// Null where there is no such shortcut.
  [[nodiscard]] virtual std::unique_ptr<RunSampler> run_sampler(ModeGrid /*grid*/) const { return nullptr; }
  /// Null unless the part is one row of a model.
  [[nodiscard]] virtual const Batch* only_row() const { return nullptr; }

  std::string name;
  std::size_t rows = 0;
  /// The predicted cost of one argument of `cgf`.
  double seconds_each = 0;
  bool discrete = false;
};

/// The part's CGF from mode `first` on, one argument at a time.
void sample_directly(const Part& part, ModeGrid grid, std::size_t first, std::span<Complex> logs,
                     const Context& context);

using Parts = std::vector<std::shared_ptr<const Part>>;

/// The defaults suit a discrete law.
class Transform {
 public:
  virtual ~Transform() = default;

  [[nodiscard]] virtual const TransformProfile& profile() const = 0;
  [[nodiscard]] const Outline& outline() const { return profile().outline; }

  /// log M. On the real axis it errs upwards, so that Chernoff bounds hold.
  virtual void cgf(std::span<const Complex> z, std::span<Complex> out) const = 0;
  /// `TransformProfile::seconds_each`, or less for arguments up to this modulus.
  [[nodiscard]] virtual double seconds_at(double /*modulus*/) const { return profile().seconds_each; }
  /// M is their product. Like rows are one part.
  [[nodiscard]] virtual const Parts& parts() const = 0;
  /// Null unless M is the product over these rows.
  [[nodiscard]] virtual const Sum* rows() const { return nullptr; }
  /// Whether the CGF keeps its relative accuracy near 0, as the log of a CF would not.
  [[nodiscard]] virtual bool is_sharp_at_zero() const { return false; }
  /// Whether the CF is real at frequencies over many octaves, as that of an even law is.
  [[nodiscard]] bool is_even() const;

  /// What the law's steps say of its CF under a tilt, up to the frequency `nyquist`.
  [[nodiscard]] virtual Revivals revivals(double theta, double nyquist) const = 0;

  /// What M(theta + i omega) / M(theta) is subject to on one contour.
  struct Conditions {
    /// Its absolute noise is bias + omega * bias_slope, beside the relative noise of the profile.
    double bias = 0, bias_slope = 0;
    /// The share of the tilted sum that was taken out as atoms, and the log of what is left.
    double atom_share = 0, log_rest = 0;
  };
  [[nodiscard]] virtual Conditions conditions(double /*theta*/) const { return {.bias = profile().bias}; }

  /// `cgf` without the parts that are discrete.
  virtual void continuous_cgf(std::span<const Complex> /*z*/, std::span<Complex> out) const {
    std::ranges::fill(out, 0);
  }
  /// The log of a bound on |M(theta + i w)| / M(theta) for all w >= omega, from the envelopes of those parts.
  [[nodiscard]] virtual double log_envelope(double /*theta*/, double /*omega*/, const Conditions&) const { return 0; }
  /// The same as an estimate, from a few values near omega, where a row with a density gives no envelope.
  [[nodiscard]] virtual double log_height(double /*theta*/, double /*omega*/, const Conditions&) const { return 0; }
  /// How high the CF may revive past omega where `revivals` tells of none.
  [[nodiscard]] virtual double untold_revival(double /*theta*/, double /*omega*/) const { return 0; }
};

}  // namespace tailtrain
