#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct UpperQuantile final : DirectMeasure<Question::upper_quantile, Points::levels> {
  static constexpr About about{"isf", "A quantile by its tail probability p: the smallest x with P(X > x) <= p."};
};

}  // namespace

tt_plugin isf() { return plugin<UpperQuantile>(); }

}  // namespace tailtrain::builtin
