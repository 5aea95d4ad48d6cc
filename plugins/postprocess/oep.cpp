#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

struct OccurrenceExceedance final : PostProcessor {
  static constexpr About about{"oep", "Occurrence exceedance probability: P(the largest single event > x)."};

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double x, double tolerance) const override {
    return {{result.ask_largest_event(Question::sf, x, {tolerance})}};
  }
};

}  // namespace

tt_plugin oep() { return plugin<OccurrenceExceedance>(); }

}  // namespace tailtrain::builtin
