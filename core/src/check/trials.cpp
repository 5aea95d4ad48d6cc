/// Parameter values for a plugin that is known only by its declaration.
#include <bit>
#include <charconv>
#include <numeric>

#include "check/checklist.hpp"
#include "check/heuristics.hpp"
#include "plugin/arguments.hpp"

namespace tailtrain {
namespace {

/// Moderate, and rising with `place`, so that a lower bound comes out below an upper one.
double trial_number(const tt_parameter& declared, std::size_t place, int variant) {
  const auto rank = static_cast<double>(place);
  const bool whole = declared.type == TT_INTEGER;
  const double offset = whole ? 2 + 3 * rank + variant : 0.2 + 0.5 * rank + (variant == 0 ? 0.1 : 1.2);
  double value = offset;
  if (declared.upper - declared.lower <= 2 * offset + 2) {
    value = declared.lower + (declared.upper - declared.lower) * (1 + rank + variant) / (3.2 + rank);
  } else if (std::isfinite(declared.lower)) {
    value = std::max(declared.lower, std::min(0.0, declared.upper - 2 * offset)) + offset;
  } else if (!allows(declared, value)) {
    value = declared.upper - offset;
  }
  return whole ? std::round(value) : value;
}

/// The value that a parameter's help ends on, as in "Example: 1, 2.".
std::optional<Argument> example_of(const tt_parameter& declared, const Registry& registry) {
  constexpr std::string_view mark = "Example: ";
  std::string_view text = declared.help != nullptr ? declared.help : "";
  const std::size_t place = text.rfind(mark);
  if (place == std::string_view::npos || !text.ends_with('.')) return {};
  text.remove_prefix(place + mark.size());
  text.remove_suffix(1);
  if (declared.type == TT_TEXT) return Argument{{}, {}, std::string(text)};
  if (declared.type == TT_NESTED) return Argument{{}, {parse_call(registry, Kind::distribution, text)}};
  Argument numbers;
  while (!text.empty()) {
    const auto [end, fault] = std::from_chars(text.begin(), text.end(), numbers.numbers.emplace_back());
    if (fault != std::errc()) return {};
    text.remove_prefix(std::min(text.find_first_not_of(", ", end - text.begin()), text.size()));
  }
  return numbers;
}

Argument trial_argument(const tt_parameter& declared, std::size_t place, int variant, const Spec& inner) {
  if (is_scalar(declared)) return {{trial_number(declared, place, variant)}};
  if (declared.type == TT_TEXT) return {{}, {}, "name"};
  if (declared.type == TT_NESTED) return {{}, {inner}};
  // Lists are of one length and add up to 1, in case they are probabilities.
  if (declared.type == TT_NESTED_LIST) return {{}, {inner, inner, inner}};
  const bool shares = allows(declared, 0.2) && allows(declared, 0.5);
  if (shares) return {{0.2, 0.3, 0.5}};
  return {{trial_number(declared, 0, variant), trial_number(declared, 1, variant), trial_number(declared, 2, variant)}};
}

}  // namespace

std::vector<Spec> trial_specs(const Plugin& plugin, int variant, const Registry& registry) {
  // Optional parameters are often alternatives, so each subset of the first few is tried, smallest first.
  std::vector<const tt_parameter*> optional;
  for (const tt_parameter& declared : plugin.parameters) {
    if ((declared.flags & TT_OPTIONAL) != 0 && optional.size() < heuristics::most_optional_parameters)
      optional.push_back(&declared);
  }
  std::vector<unsigned> subsets(1U << optional.size());
  std::iota(subsets.begin(), subsets.end(), 0U);
  std::ranges::stable_sort(subsets, {}, [](unsigned subset) { return std::popcount(subset); });

  const Spec counting{"poisson", {{"mean", {{2}}}}};
  const Spec continuous{"gamma", {{"shape", {{3}}}, {"scale", {{0.5}}}}};
  std::vector<Spec> specs;
  for (const unsigned subset : subsets) {
    // The first so many nested distributions count, and the rest are continuous.
    for (int counts = variant == 0 ? 0 : 2; counts <= 2; ++counts) {
      Spec spec{plugin.name};
      int nested = 0;
      for (std::size_t i = 0; i < plugin.parameters.size(); ++i) {
        const tt_parameter& declared = plugin.parameters[i];
        const auto bit =
            static_cast<unsigned>(std::find(optional.begin(), optional.end(), &declared) - optional.begin());
        if (!is_required(declared) && (subset >> bit & 1U) == 0) continue;
        const Argument& made = spec.parameters[declared.name] =
            example_of(declared, registry)
                .value_or(trial_argument(declared, i, variant, nested < counts ? counting : continuous));
        if (!made.nested.empty()) ++nested;
      }
      specs.push_back(std::move(spec));
      if (nested == 0) break;
    }
  }
  return specs;
}

}  // namespace tailtrain
