/// Batches that tell what the screening found, in place of what the plugin claims.
#pragma once

#include "plugin/declaration.hpp"
#include "plugin/screening/specimen.hpp"

namespace tailtrain {

std::shared_ptr<const Batch> with_least_bias(std::shared_ptr<const Batch> batch, double bias);

/// One specimen for each row.
std::shared_ptr<const Batch> with_specimens(const Plugin& plugin, std::shared_ptr<const Batch> batch,
                                            std::vector<std::shared_ptr<const Specimen>> specimens);

}  // namespace tailtrain
