/// Batches that tell what the screening found, in place of what the plugin claims.
#pragma once

#include "plugin/declaration.hpp"
#include "plugin/screening/screened_row.hpp"

namespace tailtrain {

std::shared_ptr<const Batch> with_least_bias(std::shared_ptr<const Batch> batch, double bias);

/// One screened row for each row.
std::shared_ptr<const Batch> with_screened_rows(const Plugin& plugin, std::shared_ptr<const Batch> batch,
                                                std::vector<std::shared_ptr<const ScreenedRow>> screened_rows);

}  // namespace tailtrain
