#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

struct Skewness final : MomentMeasure {
  static constexpr About about{"skewness", "The third cumulant over sd^3."};

  [[nodiscard]] Estimate of(const Result& result) const override {
    return standardised_cumulant(result, 3, "skewness");
  }
};

}  // namespace

tt_plugin skewness() { return plugin<Skewness>(); }

}  // namespace tailtrain::builtin
