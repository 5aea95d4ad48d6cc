#pragma once

#include "analysis/profile.hpp"

namespace tailtrain {

/// The atoms of a sum's rows that are not discrete, as a law of their own.
struct AtomicPart {
  Sum sum;
  double log_mass = 0;
  /// As in `Profile`.
  double drift = 0;
};

/// A sum is at an atom only when every row is. This gives those of the rows in batches that are not all discrete.
AtomicPart atomic_part(const Sum& sum, const Profile& profile);

}  // namespace tailtrain
