#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {
namespace {

struct OccurrenceQuantile final : PostProcessor {
  static constexpr About about{"oep-quantile",
                               "The smallest x with P(the largest single event <= x) >= level. A return period of T "
                               "years is the level 1 - 1/T."};
  static constexpr Points points = Points::levels;

  [[nodiscard]] std::vector<Finding> measure(const Result& result, double level, double tolerance) const override {
    return {{result.ask_largest_event(Question::quantile, level, {tolerance})}};
  }
};

}  // namespace

tt_plugin oep_quantile() { return plugin<OccurrenceQuantile>(); }

}  // namespace tailtrain::builtin
