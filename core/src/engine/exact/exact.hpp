#pragma once

#include <functional>

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// The predicted seconds of `make_exact_law` and a few questions; infinite where it would refuse.
/// Far cheaper than the solve, and quick to give up, with infinity, once it passes `enough` seconds.
double exact_seconds(const Sum& sum, const Outline& outline, double max_bytes, double enough);

/// Recursive convolution of a discrete sum. Refuses, before allocating, a support that will not fit.
/// `reason` goes into the summary.
std::unique_ptr<Law> make_exact_law(const Sum& sum, const Outline& outline, Context& context, std::string reason);

/// One row with a count of 1, answered by its plugin's own formulas. `invert` makes the law that takes over where
/// they are missing or too coarse.
std::unique_ptr<Law> make_closed_form_law(std::shared_ptr<const Batch> row, const Outline& outline,
                                          std::function<std::unique_ptr<Law>()> invert, Context& context);

}  // namespace tailtrain
