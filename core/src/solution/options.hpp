#pragma once

#include <tailtrain/options.hpp>
#include <tailtrain/registry.hpp>

namespace tailtrain {

/// The options with each choice in its standard spelling. Throws `Fault::bad_input` for one that makes no sense.
Options checked_options(Options options, const Registry& registry);

}  // namespace tailtrain
