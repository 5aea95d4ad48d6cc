#pragma once

#include "dependence/factor/factor_model.hpp"
#include "dependence/factor/severity_envelope.hpp"
#include "transform/transform.hpp"

namespace tailtrain::dependence {

/// Many loans whose losses are draws of a few severities that have a density and are never negative: random LGD. Where
/// many of them default, the sum is smooth, and its transform needs nothing of each row but the plugin's sum over them.
class SeverityBook {
 public:
  /// Null for any other model. `model` outlives it.
  static std::unique_ptr<const SeverityBook> of(const FactorModel& model);

  /// Null where so few defaults are expected that the CF does not die. `context` outlives it.
  [[nodiscard]] std::shared_ptr<const Transform> transform_at(double y, const ConditionalMoments& moments,
                                                              const Context& context) const;

 private:
  class NodeTransform;
  struct Defaults {
    double expected = 0, variance = 0;
  };
  /// The loans of one severity whose weights lie within a small factor.
  struct SizeClass {
    std::shared_ptr<const Batch> severity;
    const SeverityEnvelope* envelope = nullptr;
    double least = infinity, most = 0;
    /// The least share of a default that damps the CF at any revival.
    double damping = 0;
    /// Of the severity: its raw moments, its upper end, and a lower bound on 1 - Re CF from `turning` on.
    double second = 0, fourth = 0, upper = infinity, turning = 0, past_turning = 0;

    /// A lower bound on 1 - Re CF of the severity, from this frequency on.
    [[nodiscard]] double loss_of_phase(double omega) const;
  };

  explicit SeverityBook(const FactorModel& model) : model_(model) {}

  const FactorModel& model_;
  std::map<const Batch*, SeverityEnvelope> envelopes_;
  std::vector<SizeClass> classes_;
  /// Of each row, counted through the batches.
  std::vector<std::uint32_t> class_of_;
  /// The largest of any row.
  double noise_ = 0, bias_ = 0, strip_lower_ = -infinity, strip_upper_ = infinity;
};

}  // namespace tailtrain::dependence
