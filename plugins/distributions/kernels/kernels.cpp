// Highway compiles this file once for each instruction set, so it stays out of unity builds.
#include "kernels/kernels.hpp"

#include <cstdlib>
#include <string_view>

#include "kernels/constants.hpp"
#include "support/complex_math.hpp"

// The vector forms need a fused multiply-add, and vectors whose size is known when compiling.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
#define HWY_COMPILE_ALL_ATTAINABLE
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tailtrain::builtin::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#include "kernels/elementary-inl.hpp"
// The others build on that one.
#include "kernels/density-inl.hpp"
#include "kernels/lognormal-inl.hpp"
#include "kernels/pool-inl.hpp"
#include "kernels/rows-inl.hpp"

constexpr Kernels table{bernoulli, poisson,   gamma,       bernoulli_series, power_sums, saddle_sum, node_changes,
                        fill_tile, tile_logs, spread_rows, convolve_cells,   sinh_sum,   densities};

}  // namespace tailtrain::builtin::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tailtrain::builtin {
namespace {

[[maybe_unused]] bool switched_on(const char* variable) {
  const char* value = std::getenv(variable);
  return value != nullptr && std::string_view(value) == "1";
}

// Highway's own detection is in its shared library, which spends milliseconds on timers as it loads.
const Kernels& choose_kernels() {
  if (switched_on("TAILTRAIN_SCALAR")) return *HWY_CHOOSE_FALLBACK(table);
#if HWY_TARGETS & HWY_AVX3
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
      !switched_on("TAILTRAIN_NO_AVX512")) {
    return N_AVX3::table;
  }
#endif
#if HWY_TARGETS & HWY_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2")) {
    return N_AVX2::table;
  }
#endif
  return HWY_STATIC_DISPATCH(table);
}

}  // namespace

const Kernels& kernels() {
  static const Kernels& chosen = choose_kernels();
  return chosen;
}

}  // namespace tailtrain::builtin
#endif
