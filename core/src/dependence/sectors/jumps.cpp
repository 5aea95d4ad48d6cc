#include "dependence/sectors/jumps.hpp"

#include "dependence/formulas.hpp"
#include "dependence/heuristics.hpp"
#include "numeric/nufft.hpp"

namespace tailtrain::dependence {
namespace {

/// Equally spaced on a vertical line, but for rounding.
bool is_run(std::span<const Complex> z, double spacing) {
  const double slack = 8 * epsilon * std::max(std::abs(z.front().imag()), std::abs(z.back().imag()));
  for (std::size_t k = 0; k < z.size(); ++k) {
    const double expected = z.front().imag() + static_cast<double>(k) * spacing;
    if (z[k].real() != z.front().real() || !(std::abs(z[k].imag() - expected) <= slack)) return false;
  }
  return true;
}

}  // namespace

void Jumps::add(const EventBatch& batch, std::uint32_t row, double rate) {
  if (!(rate > 0)) return;
  if (!std::isnan(batch.amount[row])) return spikes_.push_back({batch.amount[row], rate});
  std::vector<Atom> atoms;
  double copies = 1;
  if (batch.severity->atoms(row, atoms, copies) && copies == 1) {
    for (const Atom atom : atoms) spikes_.push_back({atom.value * batch.rows->weights()[row], atom.mass * rate});
  } else {
    random_.push_back({batch.severity->select({&row, 1}, {}, std::array{1.0}), rate});
  }
}

void Jumps::finish() {
  std::ranges::sort(spikes_, {}, [](Atom spike) { return std::pair(std::abs(spike.value), spike.value); });
  std::size_t kept = 0;
  for (const Atom spike : spikes_) {
    if (spike.value == 0 || spike.mass == 0) continue;
    if (kept == 0 || spikes_[kept - 1].value != spike.value) spikes_[kept++] = {spike.value, 0};
    spikes_[kept - 1].mass += spike.mass;
  }
  spikes_.resize(kept);
  if (kept < heuristics::spikes_worth_a_nufft) return;

  Prefix prefix;
  for (const Atom spike : spikes_) {
    if (std::abs(spike.value) > prefix.size) {
      if (prefix.end > 0) prefixes_.push_back(prefix);
      const double size =
          std::min(heuristics::prefix_growth * std::abs(spike.value), std::numeric_limits<double>::max());
      double power = 1;
      for (double& coefficient : prefix.series) coefficient *= power *= prefix.size / size;
      prefix.size = size;
    }
    double term = spike.mass;
    const double ratio = spike.value / prefix.size;
    for (std::size_t n = 0; n < orders; ++n) prefix.series[n] += term *= ratio / static_cast<double>(n + 1);
    ++prefix.end;
  }
  prefixes_.push_back(prefix);
}

Complex Jumps::spikes_at(Complex z) const {
  Complex total = 0;
  std::size_t begin = 0;
  if (const auto next = std::ranges::upper_bound(prefixes_, 1 / std::abs(z), {}, &Prefix::size);
      next != prefixes_.begin()) {
    const Prefix& prefix = next[-1];
    for (std::size_t n = orders; n-- > 0;) total = (total + prefix.series[n]) * (z * prefix.size);
    begin = prefix.end;
  }
  for (const Atom spike : spikes().subspan(begin)) total += spike.mass * numbers::expm1(z * spike.value);
  return total;
}

bool Jumps::spikes_on_run(std::span<const Complex> z, std::span<Complex> out) const {
  if (spikes_.size() < heuristics::spikes_worth_a_nufft || z.size() < heuristics::run_worth_a_nufft) return false;
  const double spacing = (z.back().imag() - z.front().imag()) / static_cast<double>(z.size() - 1);
  if (!is_run(z, spacing)) return false;
  std::vector<double> turns;
  std::vector<Complex> strengths;
  long double rate = 0;
  double size = 0;
  for (const Atom spike : spikes_) {
    turns.push_back(spacing * spike.value / two_pi);
    strengths.push_back(spike.mass * numbers::exp(z.front() * spike.value));
    if (!std::isfinite(numbers::magnitude(strengths.back()) + turns.back())) return false;
    rate += spike.mass;
    size += spike.mass * std::abs(spike.value);
  }
  spikes_to_modes(turns, strengths, out);
  const auto total = static_cast<double>(rate);
  for (std::size_t k = 0; k < z.size(); ++k) {
    out[k] = numbers::magnitude(z[k]) * size < heuristics::nufft_near_origin * total ? spikes_at(z[k]) : out[k] - total;
  }
  return true;
}

void Jumps::evaluate(std::span<const Complex> z, std::span<Complex> out, bool atoms_only) const {
  if (!spikes_on_run(z, out)) {
    for (std::size_t k = 0; k < z.size(); ++k) out[k] = spikes_at(z[k]);
  }
  std::vector<Complex> cgf(random_.empty() ? 0 : z.size()), scaled(atoms_only ? cgf.size() : 0);
  for (const auto& [loss, rate] : random_) {
    for (std::size_t k = 0; k < scaled.size(); ++k) scaled[k] = z[k] * loss->weights()[0];
    if (atoms_only) {
      loss->atomic_cgf(0, scaled, cgf);
    } else {
      loss->cgf(z, cgf);
    }
    for (std::size_t k = 0; k < z.size(); ++k) out[k] += rate * numbers::expm1(cgf[k]);
  }
}

double Jumps::at(double theta) const {
  const Complex z = theta;
  Complex value;
  evaluate({&z, 1}, {&value, 1});
  return std::isnan(value.real()) ? infinity : value.real();
}

}  // namespace tailtrain::dependence
