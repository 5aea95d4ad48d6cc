/// Times each CF kernel in the form that the environment chooses, and prints a line of JSON for each.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

#include "kernels/kernels.hpp"
#include "timing.hpp"

namespace tailtrain::builtin {
namespace {

std::vector<double> uniform(std::size_t size, double low, double high, unsigned seed) {
  std::mt19937_64 generator(seed);
  std::uniform_real_distribution<double> law(low, high);
  std::vector<double> values(size);
  for (double& value : values) value = law(generator);
  return values;
}

void time_rows(const Kernels& chosen) {
  constexpr std::size_t size = 1024;
  const std::vector<double> unit = uniform(size, 0.1, 1, 1);
  const std::vector<double> shape = uniform(size, 0.01, 0.4, 2);
  const std::vector<double> count(size, 1);
  const KernelColumns rows{unit.data(), count.data(), shape.data(), size, 1};
  const Complex z{-0.1, 5};
  report("bernoulli", size, [&] { return chosen.bernoulli(z, rows); });
  report("poisson", size, [&] { return chosen.poisson(z, rows); });
  report("gamma", size, [&] { return chosen.gamma(z, rows); });

  std::array<double, short_series> terms{};
  const auto series = [&](Kernels::Series kernel) {
    kernel(rows, 1, terms);
    return Complex(terms.front(), terms.back());
  };
  report("bernoulli_series", size, [&] { return series(chosen.bernoulli_series); });
  report("power_sums", size, [&] { return series(chosen.power_sums); });
}

/// A tile of lognormals with sigma near 2, and the windows that one pass over it reads.
void time_lognormals(const Kernels& chosen) {
  const SaddleLine line{{-1, 0.5}, {0, 0}, {1, -0.5}, -0.125, 0.1};
  report("saddle_sum", 1, [&] { return chosen.saddle_sum(line); });

  constexpr std::size_t octaves = 64;
  constexpr std::size_t window_octaves = 8;
  constexpr OctaveLayout layout{OctaveLayout::fewest_nodes};
  TileRows rows{{}, {}, {}, std::numbers::ln2 / layout.nodes, std::numbers::pi / 4};
  rows.shift.fill(0.5 * octaves * layout.nodes);
  std::ranges::copy(uniform(lane_group, 1.5, 2.5, 3), rows.sigma.begin());

  std::array<double, window_octaves * layout.nodes> nodes{};
  for (std::size_t j = 0; j < nodes.size(); ++j) nodes[j] = std::exp(static_cast<double>(j) * rows.step);
  auto real = nodes;
  auto imaginary = nodes;
  const Complex first{-0.25, 0.25};
  report("node_changes", nodes.size(), [&] {
    chosen.node_changes(first, nodes, real.data(), imaginary.data());
    return Complex(real.front(), imaginary.front());
  });

  alignas(64) static std::array<double, (octaves + 1) * layout.size()> tile;
  const double* middle = &tile[octaves / 2 * layout.size()];
  report("fill_tile", lane_group, [&] {
    chosen.fill_tile(rows, layout, octaves, tile.data());
    return Complex(middle[layout.first_moment()], middle[layout.remainder()]);
  });

  const std::vector<TileWindow> windows(16, {middle, window_octaves, first, real.data(), imaginary.data()});
  std::vector<TileLogs> logs(windows.size());
  report("tile_logs", windows.size() * lane_group, [&] {
    chosen.tile_logs(windows, layout, logs.data());
    return Complex(logs.back().real.back(), logs.back().imaginary.back());
  });
}

}  // namespace
}  // namespace tailtrain::builtin

int main() {
  const tailtrain::builtin::Kernels& chosen = tailtrain::builtin::kernels();
  tailtrain::builtin::time_rows(chosen);
  tailtrain::builtin::time_lognormals(chosen);
}
