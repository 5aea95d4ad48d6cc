#include "lognormal/table.hpp"

#include <atomic>

#include "lognormal/saddle.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// A window opens at |z X| >= 1/4, and closes once |z X| sin(turn) passes 38.
constexpr int coarsest_window_octaves = 8;
/// The table's error is absolute, so a transform under 0.1 is left to the saddle point.
constexpr double least_tabled_log = -2.3;
/// Rows further apart than this in scale would mostly store zeros for each other.
constexpr double widest_tile_ratio = 1e6;

/// By about this |z| a row's transform is under 0.1. A guess that is off costs time, not accuracy.
double tabled_reach(const LognormalRow& row) { return (2.2 / row.sigma + 2 * std::exp(1.2 * row.sigma)) / row.scale; }

/// The exponentials of this many z stay in the first cache, beside the weights that they meet.
constexpr std::size_t cached_windows = 16;

/// A row takes up to 30 kB, and filling it again costs as much as 60 values of its CGF.
constexpr std::size_t most_kept_bytes = std::size_t{384} << 20U;
std::atomic<std::size_t> kept_table_bytes{0};

}  // namespace

struct LognormalTable::Window {
  /// The window opens at the node 2^octave.
  int octave;
  Complex first;
  const double* changes;
};

void LognormalTable::Release::operator()(Line* lines) const {
  delete[] lines;
  kept_table_bytes -= bytes;
}

LognormalTable::LognormalTable(std::vector<LognormalRow> rows, int refinement)
    : rows_(std::move(rows)),
      layout_{OctaveLayout::fewest_nodes << refinement},
      turn_(pi / (4 << refinement)),
      rotation_(cis(turn_)),
      window_octaves_(coarsest_window_octaves + refinement),
      nodes_(padded_to_lanes(window_octaves_ * layout_.nodes)) {
  for (std::size_t j = 0; j < nodes_.size(); ++j) {
    const double fraction = static_cast<double>(j % layout_.nodes) / static_cast<double>(layout_.nodes);
    nodes_[j] = std::ldexp(std::exp2(fraction), static_cast<int>(j / layout_.nodes));
  }
  std::stable_sort(rows_.begin(), rows_.end(), [](const auto& a, const auto& b) { return a.scale < b.scale; });
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const auto& [scale, sigma, count] = rows_[i];
    // Near z = 0 the mean matters, and its integrand peaks sigma^2 above the median.
    const int low = std::ilogb(scale) - static_cast<int>(lognormal_span * sigma / std::numbers::ln2) - 1;
    const int high = std::ilogb(scale) + static_cast<int>((lognormal_span + sigma) * sigma / std::numbers::ln2) + 2;
    if (tiles_.empty() || tiles_.back().rows == lane_group ||
        scale > widest_tile_ratio * rows_[tiles_.back().first_row].scale) {
      tiles_.push_back({i, 0, low, high, tiles_.empty() ? 0 : tiles_.back().offset + size_of(tiles_.back())});
    }
    Tile& tile = tiles_.back();
    reach_ = std::max(reach_, tabled_reach(rows_[i]));
    ++tile.rows;
    tile.low = std::min(tile.low, low);
    tile.high = std::max(tile.high, high);
  }
}

void LognormalTable::fill(const Tile& tile, double* weights) const {
  const auto nodes = static_cast<double>(layout_.nodes);
  TileRows lanes{{}, {}, {}, std::numbers::ln2 / nodes, turn_};
  for (std::size_t lane = 0; lane < lane_group; ++lane) {
    const LognormalRow& row = rows_[tile.first_row + std::min(lane, tile.rows - 1)];
    int exponent = 0;
    lanes.centre[lane] = std::log(std::frexp(row.scale, &exponent));
    lanes.shift[lane] = (exponent - tile.low) * nodes;
    lanes.sigma[lane] = row.sigma;
  }
  kernels().fill_tile(lanes, layout_, tile.high - tile.low, weights);
}

LognormalTable::Kept LognormalTable::keep() const {
  const std::size_t bytes = (tiles_.back().offset + size_of(tiles_.back())) * sizeof(double);
  if (kept_table_bytes + bytes > most_kept_bytes) return {nullptr, Release{0}};
  Kept kept(new Line[bytes / sizeof(Line)], Release{bytes});
  kept_table_bytes += bytes;
  for (const Tile& tile : tiles_) fill(tile, reinterpret_cast<double*>(kept.get()) + tile.offset);
  return kept;
}

LognormalTable::Window LognormalTable::open_window(Complex z, double* changes) const {
  z.imag(std::abs(z.imag()));
  const double size = abs_squared(z);
  const int octave = -(std::isnormal(size) ? std::ilogb(size) >> 1 : std::ilogb(std::abs(z))) - 2;
  const Complex first = Complex(std::ldexp(z.real(), octave), std::ldexp(z.imag(), octave)) * rotation_;
  kernels().node_changes(first, nodes_, changes, changes + nodes_.size());
  return {octave, first, changes};
}

TileWindow LognormalTable::clip(const Window& window, const Tile& tile, const double* weights) const {
  const int start = std::clamp(window.octave, tile.low, tile.high);
  const int end = std::clamp(window.octave + window_octaves_, start, tile.high);
  const double* changes = window.changes + (end > start ? (start - window.octave) * layout_.nodes : 0);
  const Complex first = start < window.octave ? window.first * std::ldexp(1.0, start - window.octave) : window.first;
  return {weights + (start - tile.low) * layout_.size(), static_cast<std::size_t>(end - start), first, changes,
          changes + nodes_.size()};
}

inline Complex LognormalTable::row_cgf(const Tile& tile, std::size_t lane, const TileLogs& logs, Complex z) const {
  if (logs.real[lane] >= least_tabled_log) return {logs.real[lane], logs.imaginary[lane]};
  const LognormalRow& row = rows_[tile.first_row + lane];
  return lognormal_saddle_cgf(row.scale, row.sigma, {z.real(), std::abs(z.imag())});
}

bool LognormalTable::serves(Complex z) const { return std::max(std::abs(z.real()), std::abs(z.imag())) <= reach_; }

template <class Take>
void LognormalTable::sweep(std::span<const Complex> z, const Take& take) const {
  const auto* kept = reinterpret_cast<const double*>(kept_.get([&] { return keep(); }).get());
  // Only many windows at a time repay filling the tiles again.
  const std::size_t at_a_time = std::min<std::size_t>(z.size(), kept != nullptr ? cached_windows : 1024);
  std::vector<double> changes(2 * nodes_.size() * at_a_time);
  std::vector<Window> windows(at_a_time);
  std::vector<Line> scratch;
  std::array<TileWindow, cached_windows> clipped;
  std::array<TileLogs, cached_windows> logs;
  for (std::size_t done = 0; done < z.size(); done += at_a_time) {
    const std::size_t size = std::min(at_a_time, z.size() - done);
    for (std::size_t i = 0; i < size; ++i) windows[i] = open_window(z[done + i], &changes[2 * nodes_.size() * i]);
    for (const Tile& tile : tiles_) {
      if (kept == nullptr) {
        scratch.resize(std::max(scratch.size(), size_of(tile) / lane_group));
        fill(tile, reinterpret_cast<double*>(scratch.data()));
      }
      const double* weights = kept != nullptr ? kept + tile.offset : reinterpret_cast<const double*>(scratch.data());
      for (std::size_t first = 0; first < size; first += cached_windows) {
        const std::size_t some = std::min(cached_windows, size - first);
        for (std::size_t i = 0; i < some; ++i) clipped[i] = clip(windows[first + i], tile, weights);
        kernels().tile_logs({clipped.data(), some}, layout_, logs.data());
        for (std::size_t i = 0; i < some; ++i) take(done + first + i, tile, logs[i]);
      }
    }
  }
}

void LognormalTable::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  std::vector<ComplexSum> sums(z.size());
  sweep(z, [&](std::size_t i, const Tile& tile, const TileLogs& logs) {
    Complex sum = 0;
    for (std::size_t lane = 0; lane < tile.rows; ++lane)
      sum += rows_[tile.first_row + lane].count * row_cgf(tile, lane, logs, z[i]);
    sums[i].add(sum);
  });
  for (std::size_t i = 0; i < z.size(); ++i) {
    const Complex sum = sums[i].value();
    out[i] = z[i].imag() == 0 ? sum.real() : z[i].imag() > 0 ? sum : std::conj(sum);
  }
}

void LognormalTable::cgf_by_row(std::span<const Complex> z, std::span<Complex> out) const {
  sweep(z, [&](std::size_t i, const Tile& tile, const TileLogs& logs) {
    for (std::size_t lane = 0; lane < tile.rows; ++lane)
      out[(tile.first_row + lane) * z.size() + i] = row_cgf(tile, lane, logs, z[i]);
  });
}

}  // namespace tailtrain::builtin
