#pragma once

#include <atomic>

#include "engine/inversion/train_spectrum.hpp"

namespace tailtrain {

/// The transform of a block of rows on a contour, over its value at theta.
class Leaf final : public Source {
 public:
  /// `slack` is the same at every index, beside the noise. With `modes` above 0, the phase of the group delay over
  /// that many is taken out.
  Leaf(Sum rows, const Profile& whole, const Contour& contour, double slack, double modes);

  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override;
  /// On offer for one row whose plugin gives an exponential sum or its atoms. It is that of one copy.
  [[nodiscard]] bool exponential_sum(Sink<Term> out) const override;

  [[nodiscard]] double centre() const { return centre_; }
  /// The largest slack given so far.
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] std::size_t samples() const { return samples_; }
  /// The transform that `exponential_sum` gave is to be raised to this power.
  [[nodiscard]] double copies() const { return copies_; }

 private:
  [[nodiscard]] std::vector<Complex> cgf(std::span<const double> k) const;
  [[nodiscard]] std::vector<Complex> cgf_at(std::span<const Complex> z) const;

  Sum rows_;
  Profile scale_;
  const Contour& contour_;
  double slack_;
  double log_norm_ = 0, centre_ = 0;
  mutable std::atomic<double> error_, copies_ = 1;
  mutable std::atomic<std::size_t> samples_ = 0;
};

/// Whether every batch's first row has an exponential sum.
bool has_exponential_sum(const Sum& sum, double theta);

}  // namespace tailtrain
