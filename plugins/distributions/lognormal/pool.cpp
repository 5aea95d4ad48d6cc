#include "lognormal/pool.hpp"

#include <tailtrain/sdk/fork.hpp>
#include <utility>

#include "kernels/kernels.hpp"
#include "lognormal/sum.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// Between these, `PoolGrid::sigmas` Chebyshev points give Q to rounding.
constexpr std::array sigma_edges{0.125, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0};
constexpr std::size_t sigma_panels = sigma_edges.size() - 1;
/// The first use of a panel costs about what the tables of this many rows do.
constexpr std::size_t fewest_pooled_rows = 256;
/// A pool's means span at most this many octaves.
constexpr int pool_octaves = 64;

/// Node n lies at omega = 2^(n / 6). Q is analytic within pi / 2 of the real y, so its sinc series leaves
/// exp(-pi (pi / 2) / step) = 3e-19.
constexpr int nodes_an_octave = 6;
constexpr double node_step = std::numbers::ln2 / nodes_an_octave;
/// The kernel falls below rounding within this many nodes.
constexpr int kernel_nodes = 56 * nodes_an_octave;
/// In units of the mean: below the first, K is z times the mean. A pool serves up to the second, for which Q beyond
/// the third counts for nothing.
constexpr int lowest_node = -80 * nodes_an_octave, highest_served = 28 * nodes_an_octave;
constexpr int highest_node = 60 * nodes_an_octave;

constexpr int half_stencil = PoolGrid::stencil / 2;
constexpr int most_cells = pool_octaves * nodes_an_octave + PoolGrid::stencil;
constexpr int convolved_nodes = 31 * static_cast<int>(PoolGrid::outputs_at_once);
static_assert(lowest_node + convolved_nodes >= highest_served + kernel_nodes);
/// A panel's tables start here, and have this length.
constexpr int first_tabled = lowest_node + half_stencil - most_cells;
constexpr std::size_t tabled_nodes = convolved_nodes + most_cells;

double node_frequency(int node) {
  const int within = (node % nodes_an_octave + nodes_an_octave) % nodes_an_octave;
  return std::ldexp(std::exp2(static_cast<double>(within) / nodes_an_octave), (node - within) / nodes_an_octave);
}

double mean_of(const LognormalRow& row) { return row.scale * std::exp(square(row.sigma) / 2); }

/// The Q of a lognormal of mean 1, for each Chebyshev point of a range of sigma.
struct SigmaPanel {
  std::array<double, PoolGrid::sigmas> sigmas{};
  std::vector<double> phases = std::vector<double>(PoolGrid::sigmas * tabled_nodes);

  SigmaPanel(double low, double high) {
    std::vector<Complex> z;
    for (int node = lowest_node; node <= highest_node; ++node) z.emplace_back(0, node_frequency(node));
    std::vector<Complex> cgf(z.size());
    for (std::size_t j = 0; j < sigmas.size(); ++j) {
      sigmas[j] = std::lerp(low, high, square(std::sin(pi / 2 * static_cast<double>(j) / (PoolGrid::sigmas - 1))));
      const long double sigma = sigmas[j];
      const LognormalRow row{static_cast<double>(std::exp(-sigma * sigma / 2)), sigmas[j], 1};
      LognormalSum({&row, 1}).cgf(z, cgf);
      double* out = std::fill_n(&phases[j * tabled_nodes], lowest_node - first_tabled, 1.0);
      // The branch is that which continues the line through the last two phases.
      double last = 0, before = 0;
      for (std::size_t n = 0; n < z.size(); ++n) {
        const double turns = std::rint((2 * last - before - cgf[n].imag()) / (2 * pi));
        before = std::exchange(last, cgf[n].imag() + 2 * pi * turns);
        out[n] = last / z[n].imag();
      }
    }
  }
};

std::shared_ptr<const SigmaPanel> sigma_panel(std::size_t panel) {
  static std::array<forking::PerProcess<std::shared_ptr<const SigmaPanel>>, sigma_panels> all;
  const auto [lock, made] = all[panel].lock();
  if (!made) made = std::make_shared<const SigmaPanel>(sigma_edges[panel], sigma_edges[panel + 1]);
  return made;
}

/// sinh and cosh of k step.
struct Hyperbolas {
  static constexpr int below = kernel_nodes + highest_served;
  std::array<double, below + kernel_nodes> sinh{}, cosh{};

  Hyperbolas() {
    for (int k = -below; k < kernel_nodes; ++k) {
      const long double y = k * std::numbers::ln2_v<long double> / nodes_an_octave;
      sinh[k + below] = static_cast<double>(std::sinh(y));
      cosh[k + below] = static_cast<double>(std::cosh(y));
    }
  }
};

}  // namespace

std::vector<std::unique_ptr<const LognormalPool>> LognormalPool::take_from(std::vector<LognormalRow>& rows) {
  std::vector<std::unique_ptr<const LognormalPool>> pools;
  for (std::size_t panel = 0; panel < sigma_panels && rows.size() >= fewest_pooled_rows; ++panel) {
    // Scales stand for the means, which are at most `growth` times as large.
    const double low = sigma_edges[panel], high = sigma_edges[panel + 1], growth = std::exp(square(high) / 2);
    const auto is_within = [&](const LognormalRow& row) { return row.sigma >= low && row.sigma <= high; };
    double largest = 0;
    for (const LognormalRow& row : rows) largest = std::max(largest, is_within(row) ? row.scale * growth : 0);
    if (!std::isnormal(largest) || !std::isnormal(std::ldexp(largest, -pool_octaves))) continue;
    const int exponent = std::ilogb(largest * (1 + 64 * epsilon)) + 1;
    const double least = std::ldexp(1.0, exponent - pool_octaves);
    const auto joins = [&](const LognormalRow& row) { return is_within(row) && row.scale > least; };
    if (static_cast<std::size_t>(std::ranges::count_if(rows, joins)) < fewest_pooled_rows) continue;
    std::vector<LognormalRow> members;
    std::ranges::copy_if(rows, std::back_inserter(members), joins);
    std::erase_if(rows, joins);
    pools.push_back(std::make_unique<const LognormalPool>(std::move(members), panel, exponent));
  }
  return pools;
}

LognormalPool::LognormalPool(std::vector<LognormalRow> rows, std::size_t panel, int exponent)
    : rows_(std::move(rows)), panel_(panel), exponent_(exponent) {}

std::vector<double> LognormalPool::add_rows() const {
  // A row whose mean lies x nodes below the unit has Q[n] = mean q[n - x].
  std::vector<PoolRow> placed;
  placed.reserve(rows_.size());
  CompensatedSum total;
  std::size_t first = most_cells, last = 0;
  for (const LognormalRow& row : rows_) {
    const double mean = std::ldexp(mean_of(row), -exponent_);
    int octave = 0;
    const double within = -std::log(std::frexp(mean, &octave)) / node_step;
    const auto cell = static_cast<std::size_t>(static_cast<int>(within) - octave * nodes_an_octave);
    placed.push_back({cell, within - std::floor(within), row.sigma, row.count * mean});
    total.add(row.count * mean);
    first = std::min(first, cell);
    last = std::max(last, cell);
  }
  for (PoolRow& row : placed) row.cell -= first;

  const auto panel = sigma_panel(panel_);
  std::vector<double> cells((last - first + PoolGrid::stencil) * PoolGrid::sigmas);
  kernels().spread_rows(placed, panel->sigmas.data(), cells);
  std::vector<double> phases(kernel_nodes + convolved_nodes, total.value());
  // The cell c lies c + first - (half_stencil - 1) nodes below the unit.
  const double* table = &panel->phases[lowest_node - first_tabled + half_stencil - 1 - first];
  kernels().convolve_cells(cells, table, tabled_nodes, std::span(phases).subspan(kernel_nodes));
  return phases;
}

Complex LognormalPool::by_table(Complex z) const {
  const auto& table = table_.get([&] {
    return std::make_unique<const LognormalTable>(rows_, LognormalTable::refinement_for(sigma_edges[panel_]));
  });
  if (!table->serves(z)) return table->cgf_by_saddles(z);
  Complex cgf;
  table->cgf({&z, 1}, {&cgf, 1});
  return cgf;
}

// Stenger's rule: the trapezoid rule, with each term times 1 - exp(-i pi (t - k step) / step), holds however near the
// pole of 1 / cosh(y - log a) = i / sinh(k step - t) comes to the nodes.
Complex LognormalPool::operator()(Complex z) const {
  static const Hyperbolas hyperbolas;
  constexpr double least_offset = 1e-30;
  const std::vector<double>& phases = phases_.get([&] { return add_rows(); });
  // a / i, for the z of the lower half plane.
  const Complex turned(std::ldexp(std::abs(z.imag()), exponent_), std::ldexp(z.real(), exponent_));
  const double position = std::log(abs_squared(turned)) / (2 * node_step);
  if (position < lowest_node) return z * std::ldexp(phases.front(), exponent_);
  if (position > highest_served) return by_table(z);

  const auto node = static_cast<int>(std::rint(position));
  Complex t = complex_log(turned / node_frequency(node));
  if (abs_squared(t) < square(least_offset)) t = least_offset;
  // Above the unit Q falls nearly as fast as the kernel rises, so all the nodes from there on count.
  const std::size_t below = padded_to_lanes(kernel_nodes + std::max(node, 0)), first = Hyperbolas::below - below;
  const TileLogs sums =
      kernels().sinh_sum({&phases[node - lowest_node + kernel_nodes - below], below + kernel_nodes},
                         &hyperbolas.sinh[first], &hyperbolas.cosh[first], std::sinh(t), std::cosh(t));
  std::array<Complex, 2> by_parity;
  for (std::size_t lane = 0; lane < lane_group; ++lane)
    by_parity[lane % 2] += Complex(sums.real[lane], sums.imaginary[lane]);
  const Complex change = complex_expm1(Complex(0, -pi / node_step) * t);
  const Complex cgf = turned * ((2.0 + change) * by_parity[1] - change * by_parity[0]) * (node_step / pi);
  return z.imag() == 0 ? cgf.real() : z.imag() < 0 ? cgf : std::conj(cgf);
}

}  // namespace tailtrain::builtin
