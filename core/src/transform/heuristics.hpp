/// The tuned constants of transforms and their bounds. Seconds are predictions for one core.
#pragma once

#include <array>
#include <cstddef>

namespace tailtrain::heuristics {

// Tasks
/// Less work than the first is not worth waking a thread, and more than the second would delay Ctrl-C.
inline constexpr double shortest_task_seconds = 2e-4, longest_task_seconds = 0.2;
/// Enough to balance the cores, and the most that long work is split into.
inline constexpr double usual_tasks = 16, most_tasks = 256;
/// A batch may set up for each call, so runs of arguments are long where there is work enough without cutting them.
inline constexpr std::size_t long_argument_run = 256, short_argument_run = 8;
/// These bound scratch memory.
inline constexpr std::size_t arguments_at_once = 1U << 20U, spikes_at_once = 1U << 22U;

/// A batch is taken to have shortcuts to its rows' severity up to this tilt and this phase, over the severity's range.
inline constexpr double shortcut_tilt = 32, shortcut_phase = 1024;

// Spikes
inline constexpr double seconds_a_spike = 4e-8, seconds_a_transformed_mode = 8e-8;
inline constexpr double seconds_a_logarithm = 8e-8, seconds_a_factor = 4e-9;
/// Sorting rows into spikes costs about 30 values of their CGF, and an FFT has a cost of its own.
inline constexpr double least_modes_for_spikes = 128, most_modes_without_spikes = 64;
inline constexpr double seconds_to_sort_a_row = 1e-7;
/// A phase is stepped this often before its rounding calls for a fresh one.
inline constexpr std::size_t rotations_in_a_run = 16;
/// A product of this many factors seldom reaches the slow subnormal numbers. The modes of a task stay in the cache.
inline constexpr std::size_t factors_in_a_product = 512, direct_modes_a_task = 2048;

// Envelopes
/// A bound this far down needs no more rows.
inline constexpr double negligible_log_envelope = -120;
/// Batches of this many rows are bounded side by side, up to the second number at a time.
inline constexpr std::size_t envelopes_a_task = 1024, envelope_tasks = 8;
/// Multiples of a frequency that do not all fall on zeros of a CF, and the room left above the highest value there.
inline constexpr std::array height_samples{1.0, 1.09, 1.31, 1.67};
inline constexpr double height_safety = 4;
/// Keeps the log of a share that rounds to 0 finite.
inline constexpr double least_share = 1e-300;

// Chernoff bounds
/// How far above its least the log of the bound is followed: e^-40 is below the rounding of a double.
inline constexpr double chernoff_depth = 40;
/// The least log bound is found to within the first. Away from it, each is at most the second times the last, plus as
/// much, which resolves the slopes that size a window.
inline constexpr double saddle_slack = 0.5, chernoff_growth = 3;
/// Steps grow by a factor that itself doubles after the first rounds, so that any double is reached within the second.
inline constexpr int steady_chernoff_rounds = 4, most_chernoff_rounds = 300;
/// A first tilt that overshot shrinks by a factor within these, and tilts further apart than the third meet at their
/// geometric mean.
inline constexpr double least_tilt_retreat = 3, most_tilt_retreat = 1e4, wide_tilt_ratio = 8;
/// Tilts closer than these shares cannot be told from each other, and from the edge of the strip.
inline constexpr double tilt_resolution = 1e-15, edge_resolution = 1e-14;
/// A step towards an edge takes this share of the room, which doubles the slope even at a square-root branch point.
inline constexpr double share_towards_edge = 0.75, pole_slope_growth = 1.5;
/// A bound whose log fell by less than the first has settled. Room below the second share of the way gains nothing.
inline constexpr double settled_fall = 0.05, useful_room = 0.125;
/// theta times an amount stays below this, so that no plugin is handed an infinity.
inline constexpr double largest_exponent = 1e300;

/// Steps are held against about this many values of their CF.
inline constexpr double values_to_measure_steps = 8;
/// A CF is seen to be real at this many frequencies, from this share of 1 / spread up.
inline constexpr std::size_t even_frequencies = 48;
inline constexpr double least_even_frequency = 1e-6;
inline constexpr double even_phase_rounding = 2e-15;
/// An envelope takes a bound and the tilt's own value, and a wrapper asks for that again.
inline constexpr double values_an_envelope = 3;
/// Where a value comes from a table or a series, the bound may still take an integral.
inline constexpr double most_values_an_envelope = 16, seconds_a_bounding_integral = 8e-6;
/// The rows' envelopes may take this long whatever work is left.
inline constexpr double trifling_envelope_seconds = 1e-3;
/// At this share of 1 / spread, a CGF whose real part is within the second of 0, and not 0, is no log of a rounded CF.
inline constexpr double sharp_frequency = 1e-60, sharp_log = 1e-20;

}  // namespace tailtrain::heuristics
