#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

struct StandardDeviation final : MomentMeasure {
  static constexpr About about{"sd", "The standard deviation."};

  [[nodiscard]] Estimate of(const Result& result) const override {
    const Estimate variance = defined_cumulant(result, 2, "standard deviation");
    if (std::isinf(variance.value)) return variance;
    const double root = std::sqrt(variance.value);
    const double least = variance.value - variance.error;
    return {root, (least > 0 ? variance.error / (root + std::sqrt(least)) : std::sqrt(variance.error)) +
                      unit_roundoff * root};
  }
};

}  // namespace

tt_plugin sd() { return plugin<StandardDeviation>(); }

}  // namespace tailtrain::builtin
