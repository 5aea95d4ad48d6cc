#pragma once

#include "engine/multilevel/own_modes.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::multilevel {

/// Some outcomes' part of an answer, with its errors by cause.
struct Reading {
  double value = 0;
  /// What more modes would lessen; a longer period; a finer rule over the factor; and nothing but another tilt.
  double blur = 0, alias = 0, rule = 0, noise = 0;
  /// The draws in those outcomes, and the frequency up to which they count.
  double draws = 0, frequency = 0;

  [[nodiscard]] double floor() const { return alias + rule + noise; }
  [[nodiscard]] double error() const { return blur + floor(); }
  void add(const Reading& other);
};

/// The transform of some outcomes on a contour. An answer is a sum over its modes under a flat-top filter, which
/// converges faster than any power wherever the law is smooth.
class Spectrum {
 public:
  Spectrum(const Setting& setting, const Plan& plan, const OwnModes& own);

  [[nodiscard]] const Shape& shape() const { return shape_; }
  [[nodiscard]] double rule_step() const { return rule_step_; }
  /// Whether any outcome that matters is too sharp for it.
  [[nodiscard]] bool has_sharp_outcomes() const { return sharp_.has_value(); }
  [[nodiscard]] double bytes() const;

  /// Without the copies from beyond its period. `coarser` is the answer of the spectra that this one adds to.
  [[nodiscard]] Reading read(Degree degree, double x, double coarser = 0);
  /// What the higher frequencies would bring to x from elsewhere, on a period that is `folds` times shorter.
  [[nodiscard]] double folded_blur(Degree degree, double x, int folds);
  /// A finer shape, on the shortest period that brings no more than `most_folded`. None is finer than x is rounded.
  [[nodiscard]] std::optional<Shape> finer(Degree degree, double x, double stride, double most_folded);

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
  Shape shape_;
  /// Over exp(log_scale_), which is the largest that any was before the outcomes of atoms alone were taken out.
  Difference::Result all_;
  double log_scale_ = 0, draws_, count_error_, rule_step_, farthest_spike_;
  std::optional<ModeSum> sharp_;
  double sharp_noise_ = 0;
  bool has_peaks_;
  std::array<std::optional<Sums>, 3> sums_;
};

}  // namespace tailtrain::multilevel
