#include "common/moments.hpp"

namespace tailtrain::builtin {
namespace {

struct Mean final : MomentMeasure {
  static constexpr About about{"mean", "The expected value."};

  [[nodiscard]] Estimate of(const Result& result) const override { return defined_cumulant(result, 1, "mean"); }
};

}  // namespace

tt_plugin mean() { return plugin<Mean>(); }

}  // namespace tailtrain::builtin
