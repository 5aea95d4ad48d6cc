#pragma once

#include <functional>

#include "base/context.hpp"
#include "engine/monte_carlo/heuristics.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// Fills `out` with independent draws that depend on the seed alone. Many threads call it at once.
struct Sampler : std::function<void(std::uint64_t seed, std::span<double> out)> {
  using function::function;
  /// A rough cost. It bounds the number of draws, which a clock could not do repeatably.
  double seconds_a_draw = heuristics::seconds_an_unknown_draw;
};

/// Draws come in blocks of this many, the last perhaps shorter. To replay them, call the sampler with each
/// block's seed.
inline constexpr std::size_t draws_in_a_block = 2048;
std::uint64_t seed_of_block(std::uint64_t seed, std::size_t block);

/// Draws of a sum of independent rows. A plugin that cannot sample is refused by name.
/// `context` outlives the sampler.
Sampler independent_sampler(Sum sum, const Context& context);

/// Draws in parallel, the same for any thread count.
std::vector<double> draw(const Sampler& sampler, std::size_t size, std::uint64_t seed, const Context& context);

/// The empirical law of ever more draws. Each error is four standard errors.
std::unique_ptr<Law> make_monte_carlo_law(Sampler sampler, const Outline& outline, Context& context);

}  // namespace tailtrain
