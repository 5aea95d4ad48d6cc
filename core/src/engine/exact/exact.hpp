#pragma once

#include "base/context.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// The predicted seconds of `make_exact_law` and a few questions; infinite where it would refuse.
/// Far cheaper than the solve, and quick to give up, with infinity, once it passes `enough` seconds.
double exact_seconds(const Sum& sum, const Outline& outline, const Options& options, double enough);

/// Recursive convolution of a discrete sum. Refuses, before allocating, a support that will not fit.
/// `reason` goes into the summary.
std::unique_ptr<Law> make_exact_law(const Sum& sum, const Outline& outline, Context& context, std::string reason);

}  // namespace tailtrain
