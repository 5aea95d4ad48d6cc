#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct PointMass final : DirectMeasure<Question::pmf> {
  static constexpr About about{"pmf", "P(X = x)."};
};

}  // namespace

tt_plugin pmf() { return plugin<PointMass>(); }

}  // namespace tailtrain::builtin
