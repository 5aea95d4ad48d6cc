#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

struct Kurtosis final : MomentMeasure {
  static constexpr About about{"kurtosis",
                               "The excess kurtosis, which is 0 for a normal law: the fourth cumulant over sd^4."};

  [[nodiscard]] Estimate of(const Result& result) const override {
    return standardised_cumulant(result, 4, "kurtosis");
  }
};

}  // namespace

tt_plugin kurtosis() { return plugin<Kurtosis>(); }

}  // namespace tailtrain::builtin
