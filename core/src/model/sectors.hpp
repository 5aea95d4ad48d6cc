#pragma once

#include "base/context.hpp"

namespace tailtrain {

/// Under `creditrisk-plus`, gives the rows of a table with no sector weights the whole weight of the sector that their
/// `sector` label names. It is not left to the readers, because a caller may choose the dependence after reading.
void weigh_named_sectors(Model& model, Context& context);

}  // namespace tailtrain
