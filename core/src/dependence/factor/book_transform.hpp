#pragma once

#include "dependence/factor/factor_model.hpp"
#include "transform/transform.hpp"

namespace tailtrain::dependence {

/// The transform of a book of loans at one value of the factor, as one part. Small loans enter by their series, so
/// that only the few large ones cost a pass.
class BookTransform final : public Transform, public Part {
 public:
  /// `model` and `context` outlive it.
  BookTransform(const FactorModel& model, double y, const ConditionalMoments& moments, const Context& context);

  [[nodiscard]] const TransformProfile& profile() const override { return profile_; }
  [[nodiscard]] const Parts& parts() const override { return parts_; }
  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] std::unique_ptr<RunSampler> run_sampler(ModeGrid grid) const override;
  [[nodiscard]] Revivals revivals(double theta, double nyquist) const override;
  [[nodiscard]] std::size_t bytes() const;

 private:
  class SeriesSampler;
  /// The chance of the rarer outcome of each of the first loans.
  [[nodiscard]] std::span<const double> chances(std::size_t loans) const;

  const FactorModel& model_;
  const LoanBook& book_;
  const Context& context_;
  double y_, variance_;
  TransformProfile profile_;
  Parts parts_;
  /// By size class.
  std::vector<LoanBook::Series> series_;
  mutable std::vector<double> chances_;
  mutable StepLists steps_;
};

}  // namespace tailtrain::dependence
