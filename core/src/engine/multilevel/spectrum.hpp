#pragma once

#include "engine/multilevel/contour.hpp"
#include "engine/multilevel/difference.hpp"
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

/// The transform of some outcomes on a contour, before it is paid for.
class SpectrumPlan {
 public:
  /// The transforms of the draws are to be right to the share `accuracy`.
  SpectrumPlan(Setting& setting, const Outcomes& outcomes, const Contour& contour, double modes, double accuracy);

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
  Outcomes outcomes_;
  Contour contour_;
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

  [[nodiscard]] const Outcomes& outcomes() const { return outcomes_; }
  [[nodiscard]] const Contour& contour() const { return contour_; }
  [[nodiscard]] double modes() const { return static_cast<double>(all_.modes.size()); }
  [[nodiscard]] double accuracy() const { return accuracy_; }
  [[nodiscard]] double rule_step() const { return rule_step_; }
  [[nodiscard]] double bytes() const;

  [[nodiscard]] Reading read(Degree degree, double x);

 private:
  struct Sums {
    ModeSum value, ringing;
    std::optional<ModeSum> rule_change;
    /// The sizes of the terms, of their slopes in turns, and of what a unit of noise in each mode adds.
    double size, slope, noise;
  };
  const Sums& sums(Degree degree);

  const Setting& setting_;
  Outcomes outcomes_;
  Contour contour_;
  /// Over exp(log_scale_), which is the largest that any was before the outcomes of atoms alone were taken out.
  Difference::Result all_;
  double log_scale_ = 0, accuracy_, draws_, rule_step_;
  std::optional<ModeSum> sharp_;
  bool has_peaks_ = false;
  std::array<std::optional<Sums>, 3> sums_;
};

}  // namespace tailtrain::multilevel
