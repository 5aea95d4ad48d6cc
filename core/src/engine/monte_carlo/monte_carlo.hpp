#pragma once

#include <functional>

#include "base/context.hpp"
#include "engine/law.hpp"

namespace tailtrain {

/// Fills `out` with independent draws that depend on the seed alone. Many threads call it at once.
using Sampler = std::function<void(std::uint64_t seed, std::span<double> out)>;

/// Draws of a sum of independent rows. A plugin that cannot sample is refused by name.
Sampler independent_sampler(Sum sum, const Context& context);

/// Draws in parallel, the same for any thread count.
std::vector<double> draw(const Sampler& sampler, std::size_t size, std::uint64_t seed, const Context& context);

/// The empirical law of ever more draws. Each error is four standard errors.
std::unique_ptr<Law> make_monte_carlo_law(Sampler sampler, const Outline& outline, Context& context);

}  // namespace tailtrain
