#include "engine/exact/exact.hpp"

#include <fmt/format.h>

#include "engine/exact/exact_law.hpp"

namespace tailtrain {
namespace {

/// Why the engine will not solve these parts, if it will not.
std::optional<Error> refusal(const exact::Parts& parts, const exact::Layout& layout, double max_bytes) {
  if (!parts.unlisted.empty()) {
    return Error(Fault::bad_input, fmt::format("the exact engine adds up lists of atoms, and this '{}' gives none. "
                                               "Use --engine auto.",
                                               parts.unlisted));
  }
  if (layout.cost.bytes == infinity) {
    return Error(Fault::over_limit,
                 "this sum has too many atoms for the exact engine to list in any memory. "
                 "Use --engine auto, or round the amounts to a coarser unit.");
  }
  if (layout.cost.bytes > max_bytes) {
    return Error(Fault::over_limit,
                 fmt::format("the exact engine needs at least {:.4g} MB for the atoms of this sum, but "
                             "{:.4g} MB are allowed. Use --engine auto, or raise --max-memory.",
                             layout.cost.bytes / 0x1p20, max_bytes / 0x1p20));
  }
  if (layout.cost.seconds > heuristics::most_seconds_to_convolve) {
    return Error(Fault::over_limit,
                 fmt::format("the exact engine would take at least {:.3g} seconds on this sum, and its "
                             "limit is {}. Use --engine auto, or round the amounts to a coarser unit.",
                             layout.cost.seconds, heuristics::most_seconds_to_convolve));
  }
  const long double size = parts.gains + parts.losses + std::abs(layout.least) + std::abs(layout.most);
  if (!(size * (parts.lattice ? parts.lattice.step : 1) <= DBL_MAX)) {
    return Error(Fault::over_limit,
                 "this sum can pass 1.8e308, the largest double. State the weights in a larger unit.");
  }
  return {};
}

}  // namespace

double exact_seconds(const Sum& sum, const Outline& outline, double max_bytes, double enough) {
  if (!outline.discrete()) return infinity;
  double reading = 0;
  for (const auto& batch : sum) reading += static_cast<double>(batch->rows()) * heuristics::seconds_to_read_a_row;
  if (reading > enough) return infinity;
  double seconds = infinity;
  const auto affordable = [&](const exact::Parts& parts) {
    const exact::Layout layout = exact::lay_out(parts, heuristics::shallow_depth, max_bytes);
    const bool refused = refusal(parts, layout, max_bytes).has_value();
    seconds = refused ? infinity : reading + layout.cost.seconds;
    return !refused && seconds <= enough;
  };
  // More rows never cost less, so the first few may settle it.
  const auto parts = exact::gather(sum, outline.lattice, affordable);
  if (!parts) return infinity;
  affordable(*parts);
  return seconds;
}

std::unique_ptr<Law> make_exact_law(const Sum& sum, const Outline& outline, Context& context, std::string reason) {
  const auto lay_out_or_refuse = [&](const exact::Parts& parts) {
    context.poll();
    const auto max_bytes = static_cast<double>(context.options().max_memory);
    exact::Layout layout = exact::lay_out(parts, heuristics::shallow_depth, max_bytes);
    if (const auto error = refusal(parts, layout, max_bytes)) throw Error(*error);
    return layout;
  };
  const auto go_on = [&](const exact::Parts& parts) { return lay_out_or_refuse(parts).cost.bytes < infinity; };
  exact::Parts parts = exact::gather(sum, outline.lattice, go_on).value();
  exact::Layout layout = lay_out_or_refuse(parts);
  return std::make_unique<exact::ExactLaw>(std::move(parts), std::move(layout), outline, context, std::move(reason));
}

}  // namespace tailtrain
