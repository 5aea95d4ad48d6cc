#pragma once

#include "base/context.hpp"
#include "engine/law.hpp"

namespace tailtrain {

/// The paper's Algorithm 1 (engine "dense") or 2 as printed, on a zero-padded grid with the Dirichlet kernel.
std::unique_ptr<Law> make_paper_law(const Sum& sum, const Outline& outline, Context& context);

}  // namespace tailtrain
