#pragma once

#include "analysis/profile.hpp"
#include "base/context.hpp"
#include "engine/pipeline.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// A discrete sum under the engine "auto". Convolution has a price that is known beforehand, and inversion one
/// that depends on the question. So a cheap convolution runs at once, and a dearer one takes over as soon as
/// inversion would spend more than it or cannot meet the accuracy.
std::unique_ptr<Law> make_discrete_race(Sum sum, Profile profile, std::shared_ptr<const Pipeline> pipeline,
                                        Context& context);

}  // namespace tailtrain
