/// Many lognormals on one grid of nodes. The exponentials of a z are computed once for all rows, and only for the
/// few octaves in which exp(z X) falls from near 1 to 0; each row then costs a short product with its weights.
#pragma once

#include <memory>

#include "blocks/lazy.hpp"
#include "kernels/kernels.hpp"
#include "lognormal/saddle.hpp"

namespace tailtrain::builtin {

class LognormalTable {
 public:
  /// A table of refinement k serves sigma from `least_sigma(k)` up.
  static constexpr int finest = 2;
  static constexpr double least_sigma(int refinement) { return 0.5 / (1 << refinement); }
  /// The least that serves this sigma, or else `finest` + 1.
  static constexpr int refinement_for(double sigma) {
    int refinement = 0;
    while (refinement <= finest && sigma < least_sigma(refinement)) ++refinement;
    return refinement;
  }

  /// Scales are positive and finite.
  LognormalTable(std::vector<LognormalRow> rows, int refinement);

  /// False once |z| is so large that the table would leave every row to its saddle point.
  [[nodiscard]] bool serves(Complex z) const;
  /// The sum of the rows' CGFs, for Re z <= 0 and z not 0.
  void cgf(std::span<const Complex> z, std::span<Complex> out) const;
  /// out[r z.size() + i] is the CGF at z[i] of one copy of row r, in the order of their scales. Im z is positive.
  void cgf_by_row(std::span<const Complex> z, std::span<Complex> out) const;
  /// The sum, for a z that the table does not serve.
  [[nodiscard]] Complex cgf_by_saddles(Complex z) const { return lognormal_saddle_cgf(rows_, z); }

 private:
  /// Up to `lane_group` rows of like scale, whose nodes run from 2^low to 2^high.
  struct Tile {
    std::size_t first_row, rows;
    int low, high;
    std::size_t offset;
  };
  struct alignas(64) Line {
    LaneGroup lanes;
  };
  /// Returns its bytes to the allowance that all tables share.
  struct Release {
    std::size_t bytes;
    void operator()(Line* lines) const;
  };
  using Kept = std::unique_ptr<Line, Release>;
  struct Window;

  [[nodiscard]] std::size_t size_of(const Tile& tile) const { return (tile.high - tile.low + 1) * layout_.size(); }
  void fill(const Tile& tile, double* weights) const;
  [[nodiscard]] Kept keep() const;
  [[nodiscard]] Window open_window(Complex z, double* changes) const;
  [[nodiscard]] TileWindow clip(const Window& window, const Tile& tile, const double* weights) const;
  /// One copy's CGF: the tabled value, or that at the saddle point where the transform is small.
  [[nodiscard]] Complex row_cgf(const Tile& tile, std::size_t lane, const TileLogs& logs, Complex z) const;
  /// Calls `take(i, tile, logs)` for each z[i] and each tile.
  template <class Take>
  void sweep(std::span<const Complex> z, const Take& take) const;

  std::vector<LognormalRow> rows_;
  OctaveLayout layout_;
  double turn_;
  Complex rotation_;
  int window_octaves_;
  double reach_ = 0;
  /// The nodes of a window, over its first.
  std::vector<double> nodes_;
  std::vector<Tile> tiles_;
  /// All weights, or null if there is no room: each call then fills one tile at a time, to the same values.
  Lazy<Kept> kept_;
};

}  // namespace tailtrain::builtin
