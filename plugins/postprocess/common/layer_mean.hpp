#pragma once

#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {

/// E min(max(X - attachment, 0), limit). The limit is above 0, and may be infinite.
Estimate layer_mean(const Result& result, double attachment, double limit, double tolerance);

}  // namespace tailtrain::builtin
