#pragma once

#include <functional>

#include "analysis/transform.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// The engines "qtt" and "dense": the law from its transform, on midpoints. The transform has no atoms, or nothing
/// else. `rival_seconds`, if given, is what another engine would take; no more than that is spent.
std::unique_ptr<Law> make_inverted_law(Transform transform, Context& context,
                                       std::function<double()> rival_seconds = {});

}  // namespace tailtrain
