#include "analysis/moments.hpp"

#include "analysis/heuristics.hpp"
#include "base/numbers.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

std::vector<Complex> log_cf_at(const Sum& sum, const std::vector<double>& omegas) {
  std::vector<Complex> z;
  z.reserve(omegas.size());
  for (const double omega : omegas) z.emplace_back(0, omega);
  std::vector<Complex> total(z.size());
  std::vector<Complex> one(z.size());
  for (const auto& batch : sum) {
    batch->cgf(z, one);
    for (std::size_t i = 0; i < z.size(); ++i) total[i] += one[i];
  }
  return total;
}

std::vector<double> geometric_run(double first, double ratio, std::size_t size) {
  std::vector<double> run(size, first);
  for (std::size_t i = 1; i < size; ++i) run[i] = run[i - 1] * ratio;
  return run;
}

/// About the lowest frequency at which -log |CF| reaches `drop`, if it does below `highest`.
std::optional<double> frequency_of_drop(const Sum& sum, double omega, double drop, double highest) {
  const auto dropped = [&](double at) { return -log_cf_at(sum, {at})[0].real() >= drop; };
  omega = std::min(omega, highest);
  while (omega > 1e-300 && dropped(omega)) omega /= bulk_search_descent;
  for (; omega <= highest; omega *= bulk_search_ascent) {
    if (dropped(omega * bulk_search_ascent)) return 2 * omega;
  }
  return {};
}

/// The value and slope at 0 of the polynomial through the points (t, y).
std::array<double, 2> extrapolate(std::span<const double> t, std::span<const double> y) {
  std::vector<double> newton(y.begin(), y.end());
  for (std::size_t order = 1; order < t.size(); ++order) {
    for (std::size_t i = t.size() - 1; i >= order; --i) newton[i] = (newton[i] - newton[i - 1]) / (t[i] - t[i - order]);
  }
  double value = 0;
  double slope = 0;
  for (std::size_t i = t.size(); i-- > 0;) {
    slope = value - slope * t[i];
    value = newton[i] - value * t[i];
  }
  return {value, slope};
}

/// The extrapolation that its neighbours agree with best. `noise` is that of each y, and t falls.
Estimate steadiest(std::span<const double> t, std::span<const double> y, std::span<const double> noise,
                   std::size_t derivative) {
  constexpr std::size_t nodes = extrapolation_nodes;
  std::vector<double> limits;
  for (std::size_t i = 0; i + nodes <= t.size(); ++i) {
    limits.push_back(extrapolate(t.subspan(i, nodes), y.subspan(i, nodes))[derivative]);
  }
  Estimate best{unknown, infinity};
  for (std::size_t i = 1; i + 1 < limits.size(); ++i) {
    const double change = std::max(std::abs(limits[i] - limits[i - 1]), std::abs(limits[i] - limits[i + 1]));
    const double error = extrapolation_change_margin * change +
                         extrapolation_noise_margin * noise[i + nodes - 1] / (derivative == 1 ? t[i + nodes - 1] : 1);
    if (error < best.error) best = {limits[i], error};
  }
  return best;
}

/// A systematic sample of each long batch, whose counts make up for the rows left out. A row's chance grows with its
/// share of the variance, so none that matters alone is missed. Empty where no batch is long.
std::optional<Sum> sample_rows(const Sum& sum, std::size_t rows) {
  Sum sample = sum;
  double due = 0.5;
  for (auto& batch : sample) {
    if (batch->rows() < least_sampled_rows) continue;
    const auto weights = batch->weights(), counts = batch->counts();
    std::vector<double> variances(batch->rows());
    double total = std::numeric_limits<double>::min();
    for (std::size_t row = 0; row < variances.size(); ++row)
      total += variances[row] = counts[row] * weights[row] * weights[row] * batch->facts(row).cumulants[1];
    std::vector<std::uint32_t> chosen;
    std::vector<double> new_counts;
    for (std::uint32_t row = 0; row < variances.size(); ++row) {
      const double weight =
          std::isfinite(total) ? 1 + static_cast<double>(variances.size()) * variances[row] / total : 2;
      const double stands_for = std::ceil(static_cast<double>(rows) / (bulk_sample_rows * weight));
      if ((due += 1 / stands_for) < 1) continue;
      due -= 1;
      chosen.push_back(row);
      new_counts.push_back(counts[row] * stands_for);
    }
    batch = chosen.empty() ? nullptr : batch->select(chosen, {}, new_counts);
  }
  std::erase(sample, nullptr);
  return sample == sum || sample.empty() ? std::nullopt : std::optional(sample);
}

void find_bulk_by_cf(const Sum& sum, bool has_sd, Profile& profile) {
  Outline& outline = profile.outline;
  double scale = 0;
  for (const auto& batch : sum) {
    for (const double weight : batch->weights()) scale = std::max(scale, std::abs(weight));
  }
  // |CF| never falls far where one atom holds nearly everything.
  const double drop = outline.discrete() ? discrete_bulk_drop : bulk_drop * (1 - outline.atom_mass);
  const double start = 1 / (has_sd ? outline.spread : scale);
  // Once the finest step has turned, a discrete CF has fallen as far as it will.
  const bool has_steps = outline.discrete() && std::isnormal(profile.edge_gap);
  const double highest = has_steps ? 1 / profile.edge_gap : std::min(highest_row_frequency / scale, 1e299);
  const double omega = frequency_of_drop(sum, start, drop, highest).value_or(has_steps ? highest : start);
  outline.spread = 1 / omega;

  // The phase is known modulo 2 pi, so it is followed up from a frequency where it is small.
  const auto omegas = geometric_run(std::max(omega * phase_start, 1e-305), phase_ratio, phase_points);
  const auto values = log_cf_at(sum, omegas);
  double centre = 0;
  for (std::size_t i = 0; i < omegas.size() && std::isfinite(values[i].real()); ++i) {
    centre += std::remainder(values[i].imag() - omegas[i] * centre, numbers::two_pi) / omegas[i];
  }
  outline.centre = std::clamp(centre, outline.lower, outline.upper);
}

}  // namespace

void find_bulk(const Sum& sum, Profile& profile) {
  Outline& outline = profile.outline;
  const double variance = outline.cumulants[1].value;
  const double kurtosis = outline.cumulants[3].value / variance / variance;
  const bool has_sd = variance > 1e-300 && std::isfinite(variance) && std::isfinite(outline.mean());
  if (outline.lower == outline.upper) {
    outline.centre = outline.lower;
    return;
  }
  if (has_sd) {
    outline.centre = outline.mean();
    outline.spread = std::sqrt(variance);
    if (outline.discrete() || kurtosis < heavy_kurtosis) return;
  }
  const Outline first = outline;
  if (const auto sample = has_sd || variance == infinity ? sample_rows(sum, profile.rows) : std::nullopt) {
    find_bulk_by_cf(*sample, has_sd, profile);
    if (std::abs(outline.centre) < most_sampled_centre * outline.spread) return;
    outline = first;
  }
  find_bulk_by_cf(sum, has_sd, profile);
}

void estimate_cumulants(const Sum& sum, Profile& profile) {
  Outline& outline = profile.outline;
  const double bias = profile.bias;
  // In units of the spread, with t = omega^2: Im K / omega = k1 - k3 t / 6, and -2 Re K / t = k2 - k4 t / 12.
  const double unit = outline.spread;
  const auto omegas = geometric_run(0.5 / unit, 0.5, cumulant_octaves);
  const auto values = log_cf_at(sum, omegas);
  std::vector<double> t, odd, even, odd_noise, even_noise;
  for (std::size_t i = 0; i < omegas.size(); ++i) {
    const double omega = omegas[i] * unit;
    const double drift = omegas[i] * outline.centre;
    t.push_back(omega * omega);
    odd.push_back(std::remainder(values[i].imag() - drift, numbers::two_pi) / omega);
    even.push_back(-2 * values[i].real() / t.back());
    odd_noise.push_back(bias / omega + 4 * epsilon * (1 + std::abs(outline.centre) / unit));
    even_noise.push_back(2 * bias / t.back() + 4 * epsilon * std::abs(even.back()));
  }

  // -log |CF| falls like omega^alpha, where alpha < 2 is the index of the tail.
  std::size_t last = 1;
  while (last + 1 < omegas.size() && -values[last + 1].real() > clear_of_noise * bias) ++last;
  const double alpha = std::log2(values[last - 1].real() / values[last].real());
  // Atoms too faint to show in the CF tell of no heavy tail either.
  const bool light = ((std::isfinite(outline.lower) || profile.strip_lower < 0) &&
                      (std::isfinite(outline.upper) || profile.strip_upper > 0)) ||
                     (outline.discrete() && last < octaves_to_judge);
  const auto fill = [&](std::size_t order, Estimate estimate, double factor, double offset) {
    if (!std::isnan(outline.cumulants[order].value)) return;
    factor *= std::pow(unit, order + 1);
    outline.cumulants[order] = {offset + factor * estimate.value, std::abs(factor) * estimate.error};
  };
  if (light || alpha > least_index_with_mean) {
    fill(0, steadiest(t, odd, odd_noise, 0), 1, outline.centre);
  } else if (std::isfinite(outline.lower) || std::isfinite(outline.upper)) {
    fill(0, {std::isfinite(outline.lower) ? infinity : -infinity}, 1, 0);
  }
  if (!light && alpha < least_index_with_variance) return fill(1, {infinity}, 1, 0);
  fill(1, steadiest(t, even, even_noise, 0), 1, 0);
  fill(2, steadiest(t, odd, odd_noise, 1), -6, 0);
  fill(3, steadiest(t, even, even_noise, 1), -12, 0);
}

}  // namespace tailtrain
