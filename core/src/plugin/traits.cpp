#include "plugin/traits.hpp"

#include "plugin/heuristics.hpp"
#include "plugin/invoke.hpp"
#include "plugin/stages.hpp"

namespace tailtrain {
namespace {

/// The constant 1, which every builder can do, with or without its one term on offer.
struct TrialSource final : Source {
  explicit TrialSource(bool with_terms) : offers_terms(with_terms) {}
  void evaluate(std::span<const double> /*k*/, std::span<Complex> values, std::span<double> slack) const override {
    std::ranges::fill(values, 1);
    std::ranges::fill(slack, 1e-6);
  }
  [[nodiscard]] bool exponential_sum(Sink<Term> out) const override {
    if (offers_terms) out.push({1, 0});
    return offers_terms;
  }
  bool offers_terms;
};

bool builds(const Builder& builder, const TrialSource& source) {
  try {
    return !builder.build(source, {.bits = 4, .max_rank = 64, .max_samples = 10'000}).empty();
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

StageTraits traits_of(const Registry& registry, Kind kind, std::string_view call) {
  const Plugin& plugin = require_plugin(registry, kind, call.substr(0, call.find('(')));
  if (plugin.traits == nullptr && kind != Kind::builder) return {};
  if (plugin.traits == nullptr) {
    const auto builder = make_builder(registry, call);
    return {.needs_exponential_sum = !builds(*builder, TrialSource(false)) && builds(*builder, TrialSource(true))};
  }
  const std::uint32_t flags = plugin.traits->flags;
  const StageTraits traits{(flags & TT_NEEDS_EXPONENTIAL_SUM) != 0, (flags & TT_REPLACES_DEFAULT) != 0};
  if (kind == Kind::filter && traits.replaces_default) {
    // Errors rest on this promise, so it is not taken on trust.
    const auto filter = make_filter(registry, call);
    for (const double end : {0.0, heuristics::flat_end}) {
      if (std::abs(1 - (*filter)(end)) + std::abs((*filter)(1 - end)) <= heuristics::flat_end_slack) continue;
      blame(plugin, "declares that it replaces the default, but is not flat at 1 and at 0 at its ends");
    }
  }
  return traits;
}

}  // namespace tailtrain
