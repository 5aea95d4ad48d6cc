#pragma once

#include "base/context.hpp"
#include "engine/pipeline.hpp"

namespace tailtrain {

/// The stages that the options name, and the defaults for the rest.
std::shared_ptr<const Pipeline> choose_pipeline(const Context& context);

}  // namespace tailtrain
