/// The tuned constants of the Fourier transforms and of error sums.
#pragma once

#include <cstddef>

namespace tailtrain::heuristics {

/// Rounding errors that add like random numbers stay within this many of their standard deviations.
inline constexpr double rounding_deviations = 8;
/// A strided or scattered read is announced this many steps before it is due.
inline constexpr std::size_t prefetch_distance = 8;

// FFT
/// From here on a transform leaves the cache, where FFTW's unmeasured plans are slow, and threads pay.
inline constexpr std::size_t fft_split_size = std::size_t{1} << 16U;
/// Columns that travel together: two cache lines of each row.
inline constexpr std::size_t fft_strip = 8;
/// A square of this side and its mirror image fit the first cache.
inline constexpr std::size_t fft_tile = 16;
/// Padding keeps the columns out of each other's cache sets. A task takes several strips, which share its buffers.
inline constexpr std::size_t fft_column_padding = 4, fft_columns_in_a_task = 8 * fft_strip;
/// Bounds the memory of the plans that are kept for reuse.
inline constexpr std::size_t fft_plans_kept = 64;
/// The pairs of modes of a real transform that repay a task.
inline constexpr std::size_t fft_pairs_in_a_task = 16384;
/// Each thread keeps the output buffer of transforms up to this size.
inline constexpr std::size_t fft_kept_scratch = std::size_t{1} << 14U;

// Non-uniform FFT
/// Spikes are sorted by tiles of this many cells, whose sums and carries stay in the nearest caches.
inline constexpr std::size_t tile_cells = 512;
/// Work that repays a task. Finding a spike's tile costs far less than spreading it.
inline constexpr std::size_t spikes_in_a_task = 8192, spikes_sorted_in_a_task = 65536, modes_in_a_task = 32768;

}  // namespace tailtrain::heuristics
