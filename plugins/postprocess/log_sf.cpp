#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct LogUpperTail final : DirectMeasure<Question::log_sf> {
  static constexpr About about{"log-sf", "The natural log of P(X > x), for probabilities too small for a double."};
};

}  // namespace

tt_plugin log_sf() { return plugin<LogUpperTail>(); }

}  // namespace tailtrain::builtin
