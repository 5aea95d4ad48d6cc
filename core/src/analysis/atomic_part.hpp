#pragma once

#include "analysis/transform.hpp"

namespace tailtrain {

/// A sum is at an atom only when every row is. This gives those of the rows in batches that are not all discrete.
AtomicPart atomic_part(const Sum& sum, const Profile& profile);

}  // namespace tailtrain
