#pragma once

#include "plugin/declaration.hpp"

namespace tailtrain {

/// Checks that a declaration is one the host can use. Throws `Fault::bad_input` with what is wrong.
Plugin admit_plugin(const tt_plugin& declared);

}  // namespace tailtrain
