#include "common/direct.hpp"

namespace tailtrain::builtin {
namespace {

struct LogLowerTail final : DirectMeasure<Question::log_cdf> {
  static constexpr About about{"log-cdf", "The natural log of P(X <= x), for probabilities too small for a double."};
};

}  // namespace

tt_plugin log_cdf() { return plugin<LogLowerTail>(); }

}  // namespace tailtrain::builtin
