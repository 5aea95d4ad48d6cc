#pragma once

#include <atomic>

#include "engine/inversion/train_spectrum.hpp"

namespace tailtrain {

/// What a builder is given of one part: its transform on a contour, over its value at theta.
class TrainLeaf final : public Source {
 public:
  /// What the part may have of the whole's drift, beyond its own mean, and of the whole's bias.
  struct Shares {
    double drift, bias;
  };
  /// `slack` is the same at every index, beside the noise. With `modes` above 0, the phase of the group delay over
  /// that many is taken out.
  TrainLeaf(const Part& part, Shares shares, const TransformProfile& whole, const Contour& contour, double slack,
            double modes);

  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override;
  /// On offer for one row whose plugin gives an exponential sum or its atoms. It is that of one copy.
  [[nodiscard]] bool exponential_sum(Sink<Term> out) const override;

  /// The part's CGF at mode k, from the value there.
  [[nodiscard]] Complex cgf_of(Complex value, double k) const {
    return {std::log(std::abs(value)) + log_norm_, std::arg(value) + contour_.omega(k) * centre_};
  }
  /// What a builder is allowed there for the noise, as a share of the value.
  [[nodiscard]] double relative_slack(Complex cgf, double k) const;
  [[nodiscard]] double centre() const { return centre_; }
  [[nodiscard]] std::size_t samples() const { return samples_; }
  /// The transform that `exponential_sum` gave is to be raised to this power.
  [[nodiscard]] double copies() const { return copies_; }

 private:
  [[nodiscard]] std::vector<Complex> cgf(std::span<const double> k) const;

  const Part& part_;
  const TransformProfile& whole_;
  const Contour& contour_;
  double bias_share_, slack_;
  double log_norm_ = 0, drift_ = 0, centre_ = 0;
  mutable std::atomic<double> copies_ = 1;
  mutable std::atomic<std::size_t> samples_ = 0;
};

}  // namespace tailtrain
