#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct LowerTail final : DirectMeasure<Question::cdf> {
  static constexpr About about{"cdf", "P(X <= x)."};
};

}  // namespace

tt_plugin cdf() { return plugin<LowerTail>(); }

}  // namespace tailtrain::builtin
