#pragma once

#include "base/context.hpp"
#include "engine/pipeline.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// The paper's Algorithm 1 (engine "dense") or 2 as printed, on a zero-padded grid with the Dirichlet kernel.
/// `reference`, the same law by another engine, places the window and outlives the result.
std::unique_ptr<Law> make_dirichlet_law(const Sum& sum, Law& reference, Pipeline pipeline, Context& context);

}  // namespace tailtrain
