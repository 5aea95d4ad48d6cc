/// Both sums pass through a grid of at least twice the modes. The band is centred on a quarter of the grid's
/// size, so that centring it turns each spike by one right angle a cell and needs no sine of its own.
#include "numeric/nufft.hpp"

#include <cstdint>
#include <tailtrain/error.hpp>

#include "base/blocks.hpp"
#include "base/huge_pages.hpp"
#include "base/lanes.hpp"
#include "numeric/fft.hpp"
#include "numeric/heuristics.hpp"
#include "numeric/kaiser_bessel.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using kaiser_bessel::taps;

std::size_t grid_size_for(std::size_t modes) {
  return static_cast<std::size_t>(fft_length(static_cast<double>(std::max<std::size_t>(2 * modes, 32))));
}

struct GridPlace {
  std::size_t first_tap;
  /// From -1 to 1 across the cell; NaN if the place is not finite.
  double within;
};

/// Exact but for the last addition, however large the place and the grid.
[[gnu::always_inline]] inline GridPlace place_on_grid(double turns, std::size_t size) {
  const auto cells = static_cast<double>(size);
  const double fraction = std::abs(turns) < 0x1p52 ? turns - std::rint(turns) : 0;
  const double product = fraction * cells;
  const double cell = std::floor(product);
  // Taking the whole part inside the fused product keeps the bits that `product` lost.
  const double within = 2 * std::fma(fraction, cells, -(cell + 0.5)) + 0 * turns;
  const auto first = static_cast<std::int64_t>(cell) - static_cast<std::int64_t>(taps / 2 - 1);
  return {static_cast<std::size_t>(first) + (first < 0 ? size : 0), within};
}

/// The window's values around a place, and the turn that centres the band.
struct Footprint {
  static constexpr std::size_t groups = (taps + 2) / lane_count;
  Lanes lanes[groups];

  [[gnu::always_inline]] static Footprint at(double within) {
    Footprint window{};
#pragma GCC unroll 16
    for (std::size_t step = 1; step <= kaiser_bessel::weights.size(); ++step) {
      const Lanes* row =
          reinterpret_cast<const Lanes*>(kaiser_bessel::weights[kaiser_bessel::weights.size() - step].data());
#pragma GCC unroll 8
      for (std::size_t g = 0; g < groups; ++g) window.lanes[g] = window.lanes[g] * within + row[g];
    }
    return window;
  }
  [[gnu::always_inline]] double operator[](std::size_t tap) const { return lanes[tap / lane_count][tap % lane_count]; }
  [[gnu::always_inline]] [[nodiscard]] Complex turn(std::size_t first_tap) const {
    static_assert((taps / 2 - 1) % 4 == 0, "the first tap must be whole turns away from the cell");
    static constexpr Complex right_angles[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    return right_angles[first_tap % 4] * Complex((*this)[taps], (*this)[taps + 1]);
  }
};

struct Spikes {
  std::span<const double> turns;
  std::span<const Complex> strengths;
  std::size_t grid_size;
};

/// Kahan's sums, because millions of spikes may fall on one cell.
TAILTRAIN_VECTORISED void spread_run(const Spikes& spikes, std::span<const std::uint32_t> run, Complex* sums,
                                     Complex* carries) {
  for (std::size_t i = 0; i < run.size(); ++i) {
    if (i + prefetch_distance < run.size()) {
      __builtin_prefetch(&spikes.turns[run[i + prefetch_distance]]);
      __builtin_prefetch(&spikes.strengths[run[i + prefetch_distance]]);
    }
    const GridPlace place = place_on_grid(spikes.turns[run[i]], spikes.grid_size);
    const Footprint window = Footprint::at(place.within);
    const Complex strength = spikes.strengths[run[i]] * window.turn(place.first_tap);
    const Lanes twice{strength.real(), strength.imag(), strength.real(), strength.imag()};
    Lanes* sum = reinterpret_cast<Lanes*>(sums + place.first_tap % tile_cells);
    Lanes* carry = reinterpret_cast<Lanes*>(carries + place.first_tap % tile_cells);
#pragma GCC unroll 16
    for (std::size_t g = 0; g < taps / 2; ++g) {
      const Lanes term = twice * Lanes{window[2 * g], window[2 * g], window[2 * g + 1], window[2 * g + 1]} - carry[g];
      const Lanes before = sum[g];
      const Lanes after = before + term;
      carry[g] = (after - before) - term;
      sum[g] = after;
    }
  }
}

/// The cells of one tile and those that its spikes reach beyond it. The tree of sums is fixed by the count.
std::vector<Complex> spread_tile(const Spikes& spikes, std::span<const std::uint32_t> run) {
  std::vector<Complex> halves[2];
  if (run.size() <= spikes_in_a_task) {
    for (auto& half : halves) half.resize(tile_cells + taps);
    spread_run(spikes, run, halves[0].data(), halves[1].data());
    return std::move(halves[0]);
  }
  in_blocks(2, 1, [&](std::size_t half, std::size_t /*end*/) {
    halves[half] = spread_tile(spikes, half == 0 ? run.first(run.size() / 2) : run.subspan(run.size() / 2));
  });
  for (std::size_t i = 0; i < halves[0].size(); ++i) halves[0][i] += halves[1][i];
  return std::move(halves[0]);
}

TAILTRAIN_VECTORISED void find_tiles(std::span<const double> turns, std::size_t grid_size, std::uint32_t* tiles) {
  for (const double place : turns) *tiles++ = place_on_grid(place, grid_size).first_tap / tile_cells;
}

/// A stable counting sort. Tile t gets the entries from starts[t] to starts[t + 1].
std::vector<std::uint32_t> order_by_tile(const Spikes& spikes, std::vector<std::uint32_t>& starts) {
  const std::size_t count = spikes.turns.size();
  std::vector<std::uint32_t> tiles(count);
  in_blocks(count, spikes_sorted_in_a_task, [&](std::size_t begin, std::size_t end) {
    find_tiles(spikes.turns.subspan(begin, end - begin), spikes.grid_size, &tiles[begin]);
  });
  for (const auto tile : tiles) ++starts[tile];
  for (std::size_t tile = 1; tile < starts.size(); ++tile) starts[tile] += starts[tile - 1];
  std::vector<std::uint32_t> order(count);
  for (std::size_t j = count; j-- > 0;) order[--starts[tiles[j]]] = j;
  return order;
}

std::vector<Complex> spread_on_grid(const Spikes& spikes) {
  const std::size_t size = spikes.grid_size;
  const std::size_t tiles = (size + tile_cells - 1) / tile_cells;
  std::vector<std::uint32_t> starts(tiles + 1);
  const auto order = order_by_tile(spikes, starts);
  std::vector<Complex> grid = long_array<Complex>(size);
  std::vector<Complex> overhangs(tiles * taps);
  const auto end_of = [size](std::size_t tile) { return std::min(size, (tile + 1) * tile_cells); };
  in_blocks(tiles, order.size() <= spikes_in_a_task ? tiles : 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t tile = begin; tile < end; ++tile) {
      if (starts[tile] == starts[tile + 1]) continue;
      const auto cells = spread_tile(spikes, std::span(order).subspan(starts[tile], starts[tile + 1] - starts[tile]));
      const std::size_t own = end_of(tile) - tile * tile_cells;
      std::copy_n(cells.data(), own, &grid[tile * tile_cells]);
      std::copy_n(&cells[own], taps, &overhangs[tile * taps]);
    }
  });
  for (std::size_t tile = 0; tile < tiles; ++tile) {
    Complex* next = &grid[end_of(tile) % size];
    for (std::size_t i = 0; i < taps; ++i) next[i] += overhangs[tile * taps + i];
  }
  return grid;
}

constexpr std::size_t corrections_at_once = 4 * lane_count;

/// The factors that undo the window, for the modes from `first` on.
TAILTRAIN_VECTORISED void window_corrections(std::size_t first, std::size_t grid_size, double* factors) {
  constexpr std::size_t groups = corrections_at_once / lane_count;
  const auto quarter = static_cast<double>(grid_size) / 4;
  Lanes v[groups];
  Lanes sum[groups] = {};
  for (std::size_t g = 0; g < groups; ++g) {
    // 2 (k / quarter - 1)^2 - 1, in a form that is exact at the lowest modes, which count most.
    const Lanes share = (Lanes{0, 1, 2, 3} + static_cast<double>(first + g * lane_count)) / quarter;
    v[g] = 1 - 2 * share * (2 - share);
  }
  for (std::size_t power = kaiser_bessel::correction.size(); power-- > 0;) {
#pragma GCC unroll 4
    for (std::size_t g = 0; g < groups; ++g) sum[g] = sum[g] * v[g] + kaiser_bessel::correction[power];
  }
  for (std::size_t g = 0; g < groups; ++g) reinterpret_cast<Lanes*>(factors)[g] = sum[g];
}

/// Calls `visit(mode, its index in the grid's transform, its correction)`.
template <class Visit>
void for_each_mode(std::size_t modes, std::size_t grid_size, Visit visit) {
  in_blocks(modes, modes_in_a_task, [&](std::size_t begin, std::size_t end) {
    const std::size_t centre = grid_size / 4;
    double factors[corrections_at_once];
    for (std::size_t k = begin; k < end; ++k) {
      if (k % corrections_at_once == 0) window_corrections(k, grid_size, factors);
      visit(k, k < centre ? k + 3 * centre : k - centre, factors[k % corrections_at_once]);
    }
  });
}

TAILTRAIN_VECTORISED void gather_from_grid(std::span<const Complex> grid, double turns, Complex& out) {
  const GridPlace place = place_on_grid(turns, grid.size() - taps);
  const Footprint window = Footprint::at(place.within);
  const Lanes* cells = reinterpret_cast<const Lanes*>(&grid[place.first_tap]);
  Lanes sum{};
#pragma GCC unroll 16
  for (std::size_t g = 0; g < taps / 2; ++g) {
    sum += cells[g] * Lanes{window[2 * g], window[2 * g], window[2 * g + 1], window[2 * g + 1]};
  }
  out = Complex(sum[0] + sum[2], sum[1] + sum[3]) * std::conj(window.turn(place.first_tap));
}

}  // namespace

void spikes_to_modes(std::span<const double> turns, std::span<const Complex> strengths, std::span<Complex> modes) {
  if (turns.size() > UINT32_MAX) throw Error(Fault::over_limit, "a Fourier sum takes fewer than 2^32 spikes");
  auto grid = spread_on_grid({turns, strengths, grid_size_for(modes.size())});
  fft(grid, +1);
  for_each_mode(modes.size(), grid.size(),
                [&](std::size_t k, std::size_t index, double factor) { modes[k] = grid[index] * factor; });
}

ModeSum::ModeSum(std::span<const Complex> modes) : grid_(long_array<Complex>(grid_size_for(modes.size()) + taps)) {
  const std::size_t size = grid_.size() - taps;
  for_each_mode(modes.size(), size,
                [&](std::size_t k, std::size_t index, double factor) { grid_[index] = modes[k] * factor; });
  fft(std::span(grid_).first(size), -1);
  std::copy_n(grid_.data(), taps, &grid_[size]);
}

Complex ModeSum::operator()(double turns) const {
  Complex sum;
  gather_from_grid(grid_, turns, sum);
  return sum;
}

}  // namespace tailtrain
