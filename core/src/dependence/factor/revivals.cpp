#include "dependence/factor/revivals.hpp"

#include <oneapi/tbb/collaborative_call_once.h>

#include <map>
#include <mutex>

#include "base/blocks.hpp"
#include "engine/fourier/nufft.hpp"

namespace tailtrain::dependence {
namespace {

/// Scan n of all loans has 2^(14 + 2n) frequencies.
constexpr std::size_t first_scan = 1U << 14U, full_scans = 5;
/// Scan n of the small loans reaches 8^(n + 1) times as far as the first scan of all.
constexpr std::size_t small_scan = 1U << 15U, small_scans = 4;
/// Intensities change a little within a panel, so only this share of an exponent is relied on.
constexpr double trusted_share = 0.85;

}  // namespace

struct Revivals::Panel {
  /// The sum of intensity * (1 - cos), as a share of all intensity.
  struct Dip {
    double frequency = 0, depth = infinity;
  };

  struct Scan {
    tbb::collaborative_once_flag once;
    /// The deepest local minimum of each octave.
    std::vector<Dip> dips;
    /// The least depth beyond the first scan's reach.
    double floor = infinity;
    /// Infinite once it covers the whole period of a lattice.
    double reach = 0;
  };

  tbb::collaborative_once_flag once;
  /// Each loan's share of all intensity.
  std::vector<double> shares;
  /// Resolves every loan that matters.
  double spacing = 0;
  std::array<Scan, full_scans> full;
  std::array<Scan, small_scans> small;

  void weigh(std::span<const Loan> loans, double y) {
    shares.resize(loans.size());
    in_blocks(loans.size(), 8192, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        const double p = loans[i].trigger.rarer(y);
        shares[i] = loans[i].count * p * (1 - p) + std::numeric_limits<double>::min();
      }
    });
    // Loans come largest first. The first few, whose intensities total 2, cannot lift the CF by much.
    double total = 0, square = 0, resolved = 0;
    for (std::size_t i = 0; i < loans.size(); ++i) {
      total += shares[i];
      square += shares[i] * loans[i].amount * loans[i].amount;
      if (total > 2) resolved = std::max(resolved, std::abs(loans[i].amount));
    }
    for (double& share : shares) share /= total;
    spacing = std::min({0.5 / std::sqrt(square / total), 1.5 / resolved, 0x1p60});
  }

  void scan(Scan& result, std::span<const Loan> loans, double step, std::size_t size, double largest,
            double nyquist) const {
    const bool whole = nyquist <= step * static_cast<double>(size);
    result.reach = whole ? infinity : step * static_cast<double>(size);
    if (whole) size = static_cast<std::size_t>(nyquist / step) + 1;
    std::vector<double> turns;
    std::vector<Complex> strengths;
    double total = 0;
    for (std::size_t i = 0; i < loans.size(); ++i) {
      if (std::abs(loans[i].amount) > largest) continue;
      turns.push_back(loans[i].amount * step / two_pi);
      strengths.emplace_back(shares[i]);
      total += shares[i];
    }
    std::vector<Complex> modes(size + 2);
    spikes_to_modes(turns, strengths, modes);

    for (std::size_t k = 1; k <= size; ++k) {
      const double here = modes[k].real(), rise = here - modes[k - 1].real(), fall = here - modes[k + 1].real();
      const double frequency = step * static_cast<double>(k);
      double depth = total - here;
      if (rise > 0 && fall >= 0) {
        // The vertex of a parabola, with a margin for the terms that it leaves out.
        const double curvature = rise + fall;
        depth = std::max(0.0, depth - (rise - fall) * (rise - fall) / (8 * curvature) - curvature / 20);
        const auto octave = static_cast<std::size_t>(std::ilogb(static_cast<double>(k)));
        if (octave >= result.dips.size()) result.dips.resize(octave + 1);
        if (depth < result.dips[octave].depth) result.dips[octave] = {frequency, depth};
      }
      if (frequency + step > spacing * first_scan) result.floor = std::min(result.floor, depth);
    }
  }
};

struct Revivals::Panels {
  std::mutex mutex;
  std::map<double, Panel> by_centre;
};

Revivals::Revivals(const LoanBook& book, double step)
    : book_(book), nyquist_(step > 0 ? std::numbers::pi / step : infinity), panels_(std::make_unique<Panels>()) {}

Revivals::~Revivals() = default;

Revivals::Panel& Revivals::panel_at(double y) const {
  const double width = std::ldexp(1.0, std::ilogb(std::min(2.0, 1.5 / book_.steepest())));
  const double centre = (std::floor(y / width) + 0.5) * width;
  std::unique_lock lock(panels_->mutex);
  Panel& panel = panels_->by_centre[centre];
  lock.unlock();
  tbb::collaborative_call_once(panel.once, [&] { panel.weigh(book_.loans(), centre); });
  return panel;
}

double Revivals::blur(double y, double intensity, Coverage coverage, double wanted) const {
  // A comb of any finer period moves a probability by less than the mass within one period.
  const double unscanned = two_pi / coverage.band;
  if (unscanned <= wanted) return unscanned;
  Panel& panel = panel_at(y);
  const auto scanned = [&](Panel::Scan& scan, double step, std::size_t size, double largest) -> const Panel::Scan& {
    tbb::collaborative_call_once(scan.once, [&] { panel.scan(scan, book_.loans(), step, size, largest, nyquist_); });
    return scan;
  };
  const auto height = [&](double depth) { return std::exp(-trusted_share * intensity * depth); };

  double length = unscanned;
  for (std::size_t n = 0; n < full_scans; ++n) {
    const Panel::Scan& scan = scanned(panel.full[n], panel.spacing, first_scan << (2 * n), infinity);
    double seen = coverage.exponent.value_or(infinity);
    for (const Panel::Dip& dip : scan.dips) {
      const bool within = dip.frequency > coverage.band / 32 && dip.frequency <= coverage.band / 4;
      if (within && !coverage.exponent) seen = std::min(seen, intensity * dip.depth);
    }
    // Chance alone makes the deepest dip of a long stretch somewhat deeper than that of a short one.
    const double notable = seen - std::min(0.15 * intensity, 2.0);
    double found = 0;
    for (const Panel::Dip& dip : scan.dips) {
      if (2 * dip.frequency > coverage.band && intensity * dip.depth < notable) {
        found += height(dip.depth) * two_pi / dip.frequency;
      }
    }
    length = std::min(unscanned, found + std::numbers::pi / scan.reach);
    if (length <= wanted || found > wanted / 2) break;

    // In a large book the small loans alone hold the CF down, and a coarse grid resolves them.
    for (std::size_t m = 0; n == 0 && m < small_scans; ++m) {
      const double reach = std::ldexp(scan.reach, 3 * static_cast<int>(m + 1));
      if (reach < nyquist_ && two_pi / reach > wanted && m + 1 < small_scans) continue;
      const Panel::Scan& far = scanned(panel.small[m], reach / small_scan, small_scan, small_scan / reach);
      const double between = height(far.floor) * two_pi / scan.reach, beyond = std::numbers::pi / far.reach;
      if (between <= std::max(wanted - found - beyond, beyond)) return found + between + beyond;
      break;
    }
  }
  return length;
}

}  // namespace tailtrain::dependence
