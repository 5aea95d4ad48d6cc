#include "lognormal/pool.hpp"

#include <numeric>
#include <tailtrain/sdk/fork.hpp>
#include <utility>

#include "kernels/kernels.hpp"
#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// Between these, `PoolGrid::sigmas` Chebyshev points give Q to rounding.
constexpr std::array sigma_edges{0.125, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0};
static_assert(sigma_edges.size() == LognormalPool::sigma_panels + 1);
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

/// Im K bends last where omega times the median, or times sigma^2, is about 1. From this many nodes further on, two
/// stretches of Chebyshev points give it to rounding.
constexpr int nodes_past_bend = 5 * nodes_an_octave, nodes_in_first_stretch = 14 * nodes_an_octave;
constexpr std::size_t stretch_points = 28;

constexpr int half_stencil = PoolGrid::stencil / 2;
constexpr int most_cells = pool_octaves * nodes_an_octave + PoolGrid::stencil;
constexpr int convolved_nodes = 16 * static_cast<int>(PoolGrid::outputs_at_once);
static_assert(lowest_node + convolved_nodes >= highest_served + kernel_nodes);
/// A panel's tables start here, and have this length.
constexpr int first_tabled = lowest_node - most_cells;
constexpr std::size_t tabled_nodes = convolved_nodes + most_cells + half_stencil;

double node_frequency(int node) {
  const int within = (node % nodes_an_octave + nodes_an_octave) % nodes_an_octave;
  return std::ldexp(std::exp2(static_cast<double>(within) / nodes_an_octave), (node - within) / nodes_an_octave);
}

double chebyshev_point(std::size_t index, std::size_t points) {
  return square(std::sin(pi / 2 * static_cast<double>(index) / static_cast<double>(points - 1)));
}

double mean_of(const LognormalRow& row) { return row.scale * std::exp(square(row.sigma) / 2); }

/// The Q of a lognormal of mean 1, for each Chebyshev point of a range of sigma.
struct SigmaPanel {
  std::array<double, PoolGrid::sigmas> sigmas{};
  std::vector<double> phases = std::vector<double>(PoolGrid::sigmas * tabled_nodes);

  SigmaPanel(double low, double high) {
    // From the widest sigma down, so that the scales rise.
    std::vector<LognormalRow> rows;
    for (std::size_t j = 0; j < sigmas.size(); ++j) {
      const long double sigma = sigmas[j] = std::lerp(high, low, chebyshev_point(j, sigmas.size()));
      rows.push_back({static_cast<double>(std::exp(-sigma * sigma / 2)), sigmas[j], 1});
      std::fill_n(&phases[j * tabled_nodes], lowest_node - first_tabled, 1.0);
    }
    const double last_bend = std::max(square(high) / 2, -2 * std::log(low));
    const int smooth_from = static_cast<int>(last_bend / node_step) + nodes_past_bend;
    take_each(rows, LognormalTable::refinement_for(low), smooth_from);
    interpolate(rows, smooth_from, smooth_from + nodes_in_first_stretch);
    interpolate(rows, smooth_from + nodes_in_first_stretch, highest_node);
  }

 private:
  double& phase(std::size_t j, int node) { return phases[j * tabled_nodes + (node - first_tabled)]; }

  void take_each(const std::vector<LognormalRow>& rows, int refinement, int end) {
    std::vector<Complex> z;
    for (int node = lowest_node; node < end; ++node) z.emplace_back(0, node_frequency(node));
    std::vector<Complex> cgf(rows.size() * z.size());
    LognormalTable(rows, refinement).cgf_by_row(z, cgf);
    for (std::size_t j = 0; j < rows.size(); ++j) {
      // The branch is that which continues the line through the last two phases.
      double last = 0, before = 0;
      for (int n = 0; n < end - lowest_node; ++n) {
        const double some_branch = cgf[j * z.size() + n].imag();
        const double miss = 2 * last - before - some_branch;
        before = std::exchange(last, some_branch + (std::abs(miss) > pi ? 2 * pi * std::rint(miss / (2 * pi)) : 0));
        phase(j, lowest_node + n) = last / z[n].imag();
      }
    }
  }

  /// The phase at the saddle point is continuous, and here a polynomial in log(omega).
  void interpolate(const std::vector<LognormalRow>& rows, int first, int end) {
    std::array<double, stretch_points> places{};
    std::vector<std::array<double, stretch_points>> known(rows.size());
    for (std::size_t i = 0; i < stretch_points; ++i) {
      places[i] = (end - first) * chebyshev_point(i, stretch_points);
      const Complex z(0, node_frequency(first) * std::exp(places[i] * node_step));
      for (std::size_t j = 0; j < rows.size(); ++j)
        known[j][i] = lognormal_saddle_cgf(rows[j].scale, rows[j].sigma, z).imag();
    }
    for (int node = first; node < end; ++node) {
      std::array<double, stretch_points> weights{};
      for (std::size_t i = 0; i < stretch_points; ++i) {
        const double distance = node - first - places[i];
        weights[i] =
            (i % 2 == 0 ? 1 : -1) * (i % (stretch_points - 1) == 0 ? 0.5 : 1) / (distance == 0 ? 1e-100 : distance);
      }
      const double divisor = std::accumulate(weights.begin(), weights.end(), 0.0) * node_frequency(node);
      for (std::size_t j = 0; j < rows.size(); ++j)
        phase(j, node) = std::inner_product(weights.begin(), weights.end(), known[j].begin(), 0.0) / divisor;
    }
  }
};

std::shared_ptr<const SigmaPanel> sigma_panel(std::size_t panel) {
  static std::array<forking::PerProcess<std::shared_ptr<const SigmaPanel>>, LognormalPool::sigma_panels> all;
  const auto [lock, made] = all[panel].lock();
  if (!made) made = std::make_shared<const SigmaPanel>(sigma_edges[panel], sigma_edges[panel + 1]);
  return made;
}

constexpr int in_runs(int nodes) { return (nodes + PoolGrid::run - 1) / PoolGrid::run * PoolGrid::run; }
static_assert(in_runs(kernel_nodes) == kernel_nodes);

/// sinh and cosh of k step.
struct Hyperbolas {
  static constexpr int below = in_runs(kernel_nodes + highest_served);
  std::array<double, below + kernel_nodes> sinh{}, cosh{};

  Hyperbolas() {
    for (int k = -below; k < kernel_nodes; ++k) {
      // Far out the rounding of k step would show, and near 0 the difference would cancel.
      const double up = node_frequency(k), down = node_frequency(-k);
      sinh[k + below] = std::abs(k) > nodes_an_octave ? (up - down) / 2 : std::sinh(k * node_step);
      cosh[k + below] = (up + down) / 2;
    }
  }
};

/// Adds the Q of rows of one panel to `phases`, from `lowest_node` on. Their cells count from the unit.
void add_panel(std::size_t index, std::span<PoolRow> rows, std::span<double> phases) {
  const auto [lowest, highest] = std::ranges::minmax(rows, {}, &PoolRow::cell);
  for (PoolRow& row : rows) row.cell -= lowest.cell;
  const auto panel = sigma_panel(index);
  std::vector<double> cells((highest.cell - lowest.cell + PoolGrid::stencil) * PoolGrid::sigmas);
  kernels().spread_rows(rows, panel->sigmas.data(), cells);
  // The first cell lies half a stencil above the row of the largest mean.
  const double* table = &panel->phases[lowest_node - first_tabled + half_stencil - 1 - lowest.cell];
  kernels().convolve_cells(cells, table, tabled_nodes, phases);
}

}  // namespace

std::size_t LognormalPool::panel_of(double sigma) {
  if (sigma < sigma_edges.front()) return sigma_panels;
  std::size_t passed = 0;
  for (std::size_t edge = 1; edge < sigma_edges.size(); ++edge) passed += sigma > sigma_edges[edge] ? 1 : 0;
  return passed;
}

std::unique_ptr<const LognormalPool> LognormalPool::take_from(std::vector<LognormalRow>& rows) {
  if (rows.size() < fewest_rows) return nullptr;
  double largest = 0;
  for (const LognormalRow& row : rows)
    largest = std::max(largest, panel_of(row.sigma) < sigma_panels ? mean_of(row) : 0);
  if (!std::isnormal(std::ldexp(largest, -pool_octaves))) return nullptr;
  const int exponent = std::ilogb(largest) + 1;
  const double least = std::ldexp(1.0, exponent - pool_octaves);
  const auto place = [&](const LognormalRow& row) { return row.scale > least ? panel_of(row.sigma) : sigma_panels; };
  std::array<std::size_t, sigma_panels + 1> sizes{};
  for (const LognormalRow& row : rows) ++sizes[place(row)];
  sizes.back() = 0;
  const auto joins = [&](const LognormalRow& row) { return sizes[place(row)] >= fewest_rows; };
  std::vector<LognormalRow> members;
  std::ranges::copy_if(rows, std::back_inserter(members), joins);
  std::erase_if(rows, joins);
  return members.empty() ? nullptr : std::make_unique<const LognormalPool>(std::move(members), exponent);
}

std::vector<double> LognormalPool::add_rows() const {
  // A row whose mean lies x nodes below the unit has Q[n] = mean q[n - x].
  std::array<std::vector<PoolRow>, sigma_panels> placed;
  CompensatedSum total;
  for (const LognormalRow& row : rows_) {
    const double mean = std::ldexp(mean_of(row), -exponent_);
    int octave = 0;
    const double within = -std::log(std::frexp(mean, &octave)) / node_step;
    const int cell = static_cast<int>(within) - octave * nodes_an_octave;
    placed[panel_of(row.sigma)].push_back(
        {static_cast<std::size_t>(cell), within - std::floor(within), row.sigma, row.count * mean});
    total.add(row.count * mean);
  }
  std::vector<double> phases(kernel_nodes, total.value());
  phases.resize(kernel_nodes + convolved_nodes);
  for (std::size_t panel = 0; panel < sigma_panels; ++panel) {
    if (!placed[panel].empty()) add_panel(panel, placed[panel], std::span(phases).subspan(kernel_nodes));
  }
  return phases;
}

Complex LognormalPool::by_table(Complex z) const {
  const auto& table = table_.get([&] {
    const double narrowest = std::ranges::min(rows_, {}, &LognormalRow::sigma).sigma;
    return std::make_unique<const LognormalTable>(rows_, LognormalTable::refinement_for(narrowest));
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
  if (!(position <= highest_served)) return by_table(z);

  const auto node = static_cast<int>(std::rint(position));
  Complex t = complex_log(turned / node_frequency(node));
  if (abs_squared(t) < square(least_offset)) t = least_offset;
  // Above the unit Q falls nearly as fast as the kernel rises, so all the nodes from there on count.
  const std::size_t below = in_runs(kernel_nodes + std::max(node, 0)), first = Hyperbolas::below - below;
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
