#include "dependence/factor/revivals.hpp"

#include <oneapi/tbb/collaborative_call_once.h>

#include <map>
#include <mutex>
#include <unordered_map>

#include "base/blocks.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::dependence {
namespace {

/// Scan n has 2^(14 + n) frequencies.
constexpr std::size_t first_scan = 1U << 14U, scan_sizes = 9;
/// The smallest loans with this much intensity hold a large book's CF down by themselves, unless they are round.
constexpr double enough_intensity = 48;
/// Intensities change a little within a panel, so only this share of an exponent is relied on.
constexpr double trusted_share = 0.85;
/// The longest scan has millions of frequencies, and by chance none of them comes this many sd above a plateau.
constexpr double chance_deviations = 6;
/// By their effective number, 1 / sum share^2.
constexpr double few_amounts = 8;
/// Among this many distinct amounts, repeats no longer matter.
constexpr std::size_t many_amounts = 1024;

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
  /// The first resolves every loan that matters, the second only the small ones from `first_small` on.
  double spacing = 0, small_spacing = 0;
  std::size_t first_small = 0;
  std::array<Scan, scan_sizes> full, small;
  /// The loans' shares by the binary exponent of their amounts.
  std::map<int, double> share_by_size;

  /// The largest share of the intensity that amounts out of phase put in phase by chance. More is a revival.
  double chance_in_phase = 0;

  void gauge_chance(std::span<const Loan> loans) {
    // Equal amounts are always in phase with each other.
    std::unordered_map<double, double> by_amount;
    double squares = 0;
    for (std::size_t i = 0; i < loans.size(); ++i) {
      if (by_amount.size() < many_amounts) {
        by_amount[std::abs(loans[i].amount)] += shares[i];
      } else {
        squares += shares[i] * shares[i];
      }
    }
    for (const auto& [amount, share] : by_amount) squares += share * share;
    // A few amounts make no plateau: every peak of their CF is a revival.
    chance_in_phase = squares * few_amounts > 1 ? -1 : chance_deviations * std::sqrt(squares / 2);
  }

  /// The share of the loans that take about half a turn or less at this frequency.
  [[nodiscard]] double unturned(double frequency) const {
    double total = 0;
    for (const auto& [exponent, share] : share_by_size) {
      if (std::ldexp(frequency, exponent) < numbers::pi) total += share;
    }
    return total;
  }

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
    double small_total = 0, small_square = 0;
    for (first_small = loans.size(); first_small > 0 && small_total < enough_intensity;) {
      const double share = shares[--first_small];
      small_total += share;
      small_square += share * loans[first_small].amount * loans[first_small].amount;
    }
    auto size_class = share_by_size.end();
    for (std::size_t i = 0; i < loans.size(); ++i) {
      const int exponent = std::ilogb(loans[i].amount);
      if (i == 0 || size_class->first != exponent) size_class = share_by_size.try_emplace(exponent).first;
      size_class->second += shares[i] /= total;
    }
    gauge_chance(loans);
    spacing = std::min({0.5 / std::sqrt(square / total), 1.5 / resolved, 0x1p60});
    // Each of its scans must start within the first scan of all loans.
    small_spacing = std::min(0.5 / std::sqrt(small_square / small_total), spacing * first_scan / 8);
  }

  void scan(Scan& result, std::span<const Loan> loans, std::size_t first, double step, std::size_t size,
            double nyquist) const {
    const bool whole = nyquist <= step * static_cast<double>(size);
    result.reach = whole ? infinity : step * static_cast<double>(size);
    if (whole) size = static_cast<std::size_t>(nyquist / step) + 1;
    std::vector<double> turns;
    std::vector<Complex> strengths;
    double total = 0;
    for (std::size_t i = first; i < loans.size(); ++i) {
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

Revivals::Blur Revivals::blur(double y, double intensity, Coverage coverage, double wanted) const {
  // A comb of any finer period moves a probability by less than the mass within one period.
  if (const double period = two_pi / coverage.band; period <= wanted) return {period, 0};
  Panel& panel = panel_at(y);
  const auto size_for = [&](double step) {
    const double modes = std::min(1.25 * numbers::pi / wanted, nyquist_) / step / first_scan;
    return modes > 1 ? std::min<std::size_t>(std::ilogb(std::min(modes, 1e9)) + 1, scan_sizes - 1) : 0;
  };
  const auto scanned = [&](auto& scans, std::size_t first, double step, std::size_t n) -> const Panel::Scan& {
    const auto run = [&] { panel.scan(scans[n], book_.loans(), first, step, first_scan << n, nyquist_); };
    tbb::collaborative_call_once(scans[n].once, run);
    return scans[n];
  };
  const auto height = [&](double depth) { return std::exp(-trusted_share * intensity * depth); };
  const auto judge = [&](const Panel::Scan& scan) {
    double seen = coverage.exponent.value_or(infinity);
    for (const Panel::Dip& dip : scan.dips) {
      const bool within = dip.frequency > coverage.band / 32 && dip.frequency <= coverage.band / 4;
      // Loans that have yet to turn deepen a dip without any revival. When they do revive, that is new.
      if (within && !coverage.exponent) seen = std::min(seen, intensity * (dip.depth + panel.unturned(dip.frequency)));
    }
    // The error allows for a plateau like the one seen, but no revival stands for another: each has its own shape in x.
    // Chance alone makes the deepest dip of a long stretch somewhat deeper than that of a short one.
    const double notable = seen - std::min(0.15 * intensity, 2.0);
    Blur blur{0, numbers::pi / scan.reach};
    for (const Panel::Dip& dip : scan.dips) {
      const bool is_new = intensity * dip.depth < notable || 1 - dip.depth > panel.chance_in_phase;
      if (2 * dip.frequency > coverage.band && is_new) {
        blur.found += height(dip.depth) * two_pi / dip.frequency;
      }
    }
    return blur;
  };

  const Panel::Scan& first = scanned(panel.full, 0, panel.spacing, 0);
  const Blur near = judge(first);
  if (near.total() <= wanted || near.unscanned == 0) return near;
  if (near.found > wanted) return {near.total(), 0};
  if (panel.first_small > 0 && panel.small_spacing > 2 * panel.spacing) {
    const Panel::Scan& far =
        scanned(panel.small, panel.first_small, panel.small_spacing, size_for(panel.small_spacing));
    const Blur blur{near.found + height(far.floor) * two_pi / first.reach, numbers::pi / far.reach};
    if (blur.found <= std::max(wanted - blur.unscanned, blur.unscanned / 4)) return blur;
  }
  return judge(scanned(panel.full, 0, panel.spacing, size_for(panel.spacing)));
}

}  // namespace tailtrain::dependence
