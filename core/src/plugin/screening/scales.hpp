#pragma once

#include "plugin/screening/screened_row.hpp"

namespace tailtrain {

/// The lengths that tell at which frequencies to try a law.
struct Scales {
  /// The CF falls from 1 at about 1 / width.
  double width;
  /// No part of the law that shows in its CF lies much further from the bulk.
  double farthest;
};

/// Empty for a constant.
std::optional<Scales> scales_of(const ScreenedRow& screened);

}  // namespace tailtrain
