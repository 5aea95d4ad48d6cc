#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct UpperTail final : DirectMeasure<Question::sf> {
  static constexpr About about{"sf", "P(X > x), with relative accuracy far into the tail."};
};

}  // namespace

tt_plugin sf() { return plugin<UpperTail>(); }

}  // namespace tailtrain::builtin
