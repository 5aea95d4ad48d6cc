#pragma once

#include "base/numbers.hpp"
#include "engine/multilevel/difference.hpp"
#include "engine/multilevel/outcomes.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::multilevel {

/// Some outcomes' part of an answer, with its errors by cause.
struct Reading {
  double value = 0;
  /// What more modes would lessen; a longer period; a finer rule over the factor; and nothing but another tilt.
  double blur = 0, alias = 0, rule = 0, noise = 0;
  /// The draws in those outcomes, and the frequency up to which they count.
  double draws = 0, frequency = 0;

  [[nodiscard]] double error() const { return blur + alias + rule + noise; }
  void add(const Reading& other);
};

struct SpectrumShape {
  Outcomes outcomes;
  double theta = 0, period = 0, modes = 0;
  /// The transforms of the draws are right to this share.
  double accuracy = 0;
  /// The frequency of the spectrum that this one adds to, or 0. Its filter is taken off this one's.
  double coarser_frequency = 0;

  [[nodiscard]] double frequency() const { return numbers::two_pi * modes / period; }
};

/// The transform of some outcomes on a contour, before it is paid for.
class SpectrumPlan {
 public:
  SpectrumPlan(Setting& setting, const SpectrumShape& shape);

  [[nodiscard]] double seconds() const { return seconds_; }
  [[nodiscard]] double bytes() const { return bytes_; }

 private:
  friend class Spectrum;
  /// Of one part of a blend's own draws.
  struct PartModes {
    Modes atoms, pieces, sharp;
  };

  [[nodiscard]] Modes modes_of(const Spikes& spikes) const;
  [[nodiscard]] PartModes modes_of(const OwnDraws::Part& part, double log_scale, bool& has_peaks) const;

  Setting& setting_;
  SpectrumShape shape_;
  std::size_t modes_;
  Modulation modulation_;
  OwnDraws draws_;
  std::vector<double> log_moments_;
  double log_moment_;
  Difference difference_;
  double seconds_ = 0, bytes_ = 0;
};

/// The same once it is built. An answer is a sum over its modes under a flat-top filter, which converges faster than any
/// power wherever the law is smooth.
class Spectrum {
 public:
  explicit Spectrum(const SpectrumPlan& plan);

  [[nodiscard]] const SpectrumShape& shape() const { return shape_; }
  [[nodiscard]] double rule_step() const { return rule_step_; }
  [[nodiscard]] double bytes() const;

  /// Without the copies from beyond its period.
  [[nodiscard]] Reading read(Degree degree, double x);
  /// What the higher frequencies would bring to x from elsewhere, on a period that is `folds` times shorter.
  [[nodiscard]] double folded_blur(Degree degree, double x, int folds);

 private:
  struct Sums {
    ModeSum value, ringing;
    std::optional<ModeSum> rule_change;
    /// The sizes of the terms, of their slopes in turns, and of what a unit of noise in each mode adds.
    double size, slope, noise;
  };
  const Sums& sums(Degree degree);
  /// The answer at x over the sums there.
  [[nodiscard]] double scale(Degree degree, double x) const;
  [[nodiscard]] double blur(Degree degree, double turns);

  const Setting& setting_;
  SpectrumShape shape_;
  /// Over exp(log_scale_), which is the largest that any was before the outcomes of atoms alone were taken out.
  Difference::Result all_;
  double log_scale_ = 0, draws_, rule_step_;
  std::optional<ModeSum> sharp_;
  double sharp_noise_ = 0;
  bool has_peaks_ = false;
  std::array<std::optional<Sums>, 3> sums_;
};

}  // namespace tailtrain::multilevel
