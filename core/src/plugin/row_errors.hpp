#pragma once

#include "plugin/batch.hpp"

namespace tailtrain {

/// Called once the table's rows are created, and before they are screened. Unless they state errors of their own, their
/// moments rest on the answers that the nested laws gave them.
void count_moment_errors(BoundTable& bound, std::span<const std::shared_ptr<const Batch>> batches);

}  // namespace tailtrain
