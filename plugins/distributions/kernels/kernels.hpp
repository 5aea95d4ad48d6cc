/// The inner loops of the distributions, compiled once for each instruction set.
#pragma once

#include <array>
#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

/// Every array that a kernel reads or writes is padded to a multiple of this, the widest vector.
inline constexpr std::size_t lane_group = 8;

constexpr std::size_t padded_to_lanes(std::size_t size) { return (size + lane_group - 1) / lane_group * lane_group; }

/// Rows that each add count * K(shape, z unit) to a CGF. Padding is all zeros.
struct KernelColumns {
  const double* unit;
  const double* count;
  const double* shape;
  std::size_t size;
  /// The count of every row, or 0 if they differ.
  double common_count;
};

/// The row kernels need |Re z unit| under the first, so that eight factors multiply without overflow,
/// and |Im z unit| under the second, so that three doubles of pi reduce it.
inline constexpr double kernel_real_limit = 32;
inline constexpr double kernel_phase_limit = 0x1p40;

/// The lengths in which a power series is on offer.
inline constexpr std::size_t short_series = 12;
inline constexpr std::size_t long_series = 32;

/// The sum over all whole j of exp(growth expm1(t) + constant + linear t + quadratic t^2) at t = j step.
/// The real part of the exponent is concave, and near its peak at t = 0.
struct SaddleLine {
  Complex growth, constant, linear;
  double quadratic, step;
};

/// A lognormal's quadrature on nodes that double every `nodes` steps, for `lane_group` rows. An octave holds,
/// each as real parts and then imaginary ones: the weights of its nodes; the moments of all earlier nodes, over
/// their factorials and in units of its first node; and the total weight from its first node on.
struct OctaveLayout {
  /// Enough for exp(t) - 1 at |t| <= 1/2.
  static constexpr std::size_t moments = 14;
  static constexpr std::size_t entry = 2 * lane_group;
  /// Six nodes an octave, on a line turned by pi / 4, leave exp(-2 pi turn / step) = 3e-19 for any z of the quadrant.
  /// A narrower law needs a smaller turn, or its weights would cancel, and so a multiple of this.
  static constexpr std::size_t fewest_nodes = 6;
  std::size_t nodes;

  [[nodiscard]] constexpr std::size_t first_moment() const { return nodes * entry; }
  [[nodiscard]] constexpr std::size_t remainder() const { return (nodes + moments) * entry; }
  [[nodiscard]] constexpr std::size_t size() const { return remainder() + entry; }
};

using LaneGroup = std::array<double, lane_group>;

/// Row r has log X ~ N(centre[r] + shift[r] step, sigma[r]^2), and node j lies at log X = j step + i turn.
struct TileRows {
  LaneGroup centre, shift, sigma;
  double step, turn;
};

/// The part of a tile that one z reads: the moments at `start`, the nodes of `octaves` octaves, the remainder.
struct TileWindow {
  const double* start;
  std::size_t octaves;
  /// z times the first node, and expm1(z node) for each node from there on.
  Complex first;
  const double* real;
  const double* imaginary;
};

struct TileLogs {
  LaneGroup real, imaginary;
};

/// The grid on which a pool spreads its rows: cells at even steps in the log of the mean, each with a value for each
/// Chebyshev point in sigma.
struct PoolGrid {
  static constexpr std::size_t sigmas = 24;
  /// Lagrange's polynomial through this many cells is exact to rounding between the middle two.
  static constexpr int stencil = 32;
  /// The sizes that `sinh_sum` and `convolve_cells` take are multiples of these.
  static constexpr int run = 2 * lane_group;
  static constexpr std::size_t outputs_at_once = 8 * lane_group;
};

/// Its stencil starts at `cell`, and it lies `fraction` of the way between the middle two cells.
struct PoolRow {
  std::size_t cell;
  double fraction, sigma, weight;
};

/// A density that at x = centre + d is exp(level + (power + bend L) L + far_power R + rate d), where
/// L = log((x - lower) / (centre - lower)) and R = log((upper - x) / (upper - centre)).
struct DensityShape {
  double lower = 0, centre = 1, upper = infinity;
  double level = 0, power = 0, bend = 0, far_power = 0, rate = 0;
};

struct Kernels {
  using RowSum = Complex (*)(Complex z, const KernelColumns& rows);
  /// out[n] is the sum over rows of count times the coefficient of t^(n + 1) in K(shape, t scale unit).
  using Series = void (*)(const KernelColumns& rows, double scale, std::span<double> out);

  /// K(p, t) = log(1 - p + p exp(t)), K(t) = exp(t) - 1 and K(t) = -log(1 - t).
  RowSum bernoulli, poisson, gamma;
  Series bernoulli_series;
  /// K(t) = t / (1 - t), whose coefficients are all 1.
  Series power_sums;

  Complex (*saddle_sum)(const SaddleLine& line);
  /// expm1(z nodes[j])
  void (*node_changes)(Complex z, std::span<const double> nodes, double* real, double* imaginary);
  /// Fills `octaves` octaves, and the moments and remainder of one more.
  void (*fill_tile)(const TileRows& rows, OctaveLayout layout, std::size_t octaves, double* tile);
  /// Each row's log E exp(z X), for each window.
  void (*tile_logs)(std::span<const TileWindow> windows, OctaveLayout layout, TileLogs* out);

  /// Fills the cells with the rows' weights, each in the shares that interpolate at its place.
  void (*spread_rows)(std::span<const PoolRow> rows, const double* sigmas, std::span<double> cells);
  /// Adds to out[n] the sum over cells c and sigmas j of their value times table[j table_step + n - c].
  void (*convolve_cells)(std::span<const double> cells, const double* table, std::size_t table_step,
                         std::span<double> out);
  /// The sums of weights[k] / sinh(y[k] - t), by k modulo `lane_group`, from sinh and cosh of each y and of t.
  TileLogs (*sinh_sum)(std::span<const double> weights, const double* sinh, const double* cosh, Complex sinh_t,
                       Complex cosh_t);

  /// Its arrays need no padding.
  void (*densities)(const DensityShape& shape, std::span<const double> x, std::span<double> out);
};

/// The widest form that this processor runs. TAILTRAIN_SCALAR=1 chooses the scalar form, which calls the standard
/// library, and TAILTRAIN_NO_AVX512=1 stops at AVX2.
const Kernels& kernels();

}  // namespace tailtrain::builtin
