#pragma once

#include <tailtrain/registry.hpp>
#include <tailtrain/sdk/stages.hpp>

namespace tailtrain {

/// What the stage named by `call` declares. A builder that declares nothing is found out by trying it.
StageTraits traits_of(const Registry& registry, Kind kind, std::string_view call);

}  // namespace tailtrain
