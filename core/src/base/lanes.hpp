/// Vector code for the few short loops in core that need it.
#pragma once

#include <cstddef>

/// Compiles a function twice; the loader picks the form with 256-bit vectors and fused products where it runs.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define TAILTRAIN_VECTORISED __attribute__((target_clones("fma", "default")))
#else
#define TAILTRAIN_VECTORISED
#endif

namespace tailtrain {

inline constexpr std::size_t lane_count = 4;

/// Neighbouring doubles. A pointer to any double may be cast to a pointer to these. Write the name out:
/// `auto` and templates forget the loose alignment.
typedef double Lanes __attribute__((vector_size(lane_count * sizeof(double)), aligned(sizeof(double)), may_alias));

}  // namespace tailtrain
