#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct ValueAtRisk final : DirectMeasure<Question::quantile, Points::levels> {
  static constexpr About about{"var", "Value at risk: the smallest x with P(X <= x) >= level."};
};

}  // namespace

tt_plugin var() { return plugin<ValueAtRisk>(); }

}  // namespace tailtrain::builtin
