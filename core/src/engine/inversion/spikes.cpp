#include "engine/inversion/spikes.hpp"

#include <tbb/parallel_for.h>

#include "numeric/nufft.hpp"

namespace tailtrain {
namespace {

constexpr double seconds_a_spike = 4e-8;
constexpr double seconds_a_mode = 8e-8;
constexpr double seconds_a_logarithm = 8e-8;
/// Spikes are transformed in lots of this many, to bound their memory.
constexpr std::size_t spikes_a_lot = std::size_t{1} << 22U;
constexpr std::size_t nodes_a_run = std::size_t{1} << 20U;

}  // namespace

double Spikes::Series::terms() const {
  if (odds == 0) return 1;
  // What is left out stays below epsilon times the first term.
  return odds < 1 ? std::ceil(std::log(numbers::epsilon * (1 - odds)) / std::log(odds)) : infinity;
}

Spikes::Spikes(const Transform& transform, const Contour& contour, const Context& context)
    : contour_(contour), context_(context) {
  std::vector<Atom> atoms;
  std::vector<std::uint32_t> left;
  for (std::size_t index = 0; index < transform.sum().size(); ++index) {
    const auto& batch = transform.sum()[index];
    left.clear();
    for (std::uint32_t row = 0; row < batch->rows(); ++row) {
      if (!transform.profile().discrete[index] || !take(*batch, row, atoms)) left.push_back(row);
    }
    if (left.empty()) continue;
    rest_.push_back(left.size() == batch->rows() ? batch : batch->select(left, {}, {}));
    rest_seconds_ +=
        transform.profile().seconds[index] * static_cast<double>(left.size()) / static_cast<double>(batch->rows());
  }
}

bool Spikes::take(const Batch& batch, std::size_t row, std::vector<Atom>& atoms) {
  const double weight = batch.weights()[row];
  const double theta = contour_.theta();
  double copies = 1;
  atoms.clear();
  if (batch.jumps(row, atoms)) {
    for (const auto& [value, mass] : atoms) {
      const double rate = mass * batch.counts()[row];
      if (rate == 0) continue;
      series_.push_back({value * weight, 0, std::exp(std::log(rate) + theta * value * weight)});
      constant_ += rate * std::expm1(theta * value * weight) - series_.back().strength;
    }
    return true;
  }
  atoms.clear();
  if (!batch.atoms(row, atoms, copies)) return false;
  std::erase_if(atoms, [](const Atom& atom) { return atom.mass == 0; });
  if (atoms.empty() || atoms.size() > 2) return false;
  copies *= batch.counts()[row];
  const auto log_odds = [&] {
    return std::log(atoms[1].mass / atoms[0].mass) + theta * weight * (atoms[1].value - atoms[0].value);
  };
  if (atoms.size() == 2 && log_odds() > 0) std::swap(atoms[0], atoms[1]);
  const bool likely = atoms.size() == 2 && atoms[0].mass > 0.5;
  shift_ += static_cast<long double>(copies) * weight * atoms[0].value;
  constant_ +=
      copies * ((likely ? std::log1p(-atoms[1].mass) : std::log(atoms[0].mass)) + theta * weight * atoms[0].value);
  if (atoms.size() == 2 && std::exp(log_odds()) > 0) {
    series_.push_back({weight * (atoms[1].value - atoms[0].value), std::exp(log_odds()), copies});
  }
  return true;
}

double Spikes::seconds(double modes) const {
  double total = modes * (rest_seconds_ + seconds_a_mode);
  for (const Series& one : series_) total += std::min(one.terms() * seconds_a_spike, modes * seconds_a_logarithm);
  return total;
}

double Spikes::add_series(std::size_t first, std::span<Complex> out) const {
  const double period = contour_.window.period;
  std::vector<double> turns;
  std::vector<Complex> strengths;
  std::vector<Complex> modes(out.size());
  double total = 0;
  const auto flush = [&] {
    context_.poll();
    spikes_to_modes(turns, strengths, modes);
    for (std::size_t k = 0; k < out.size(); ++k) out[k] += modes[k];
    turns.clear();
    strengths.clear();
  };
  for (const Series& one : series_) {
    const double terms = one.terms();
    if (terms * seconds_a_spike > static_cast<double>(out.size()) * seconds_a_logarithm) {
      // Odds near 1 take more terms than there are modes.
      context_.poll();
      tbb::parallel_for(std::size_t{0}, out.size(), [&](std::size_t k) {
        const Complex phase = numbers::turn((static_cast<double>(first + k) + 0.5) * (one.size / period));
        out[k] += one.strength * (one.odds == 0 ? phase : std::log(1.0 + one.odds * phase));
      });
      total += one.strength;
      continue;
    }
    double power = one.odds == 0 ? one.strength : one.strength * one.odds;
    for (std::size_t term = 1; term <= static_cast<std::size_t>(terms); ++term) {
      const auto m = static_cast<double>(term);
      const double place = m * one.size / period;
      turns.push_back(place);
      strengths.push_back(power / m * numbers::turn(place / 2) * numbers::turn(place * static_cast<double>(first)));
      total += std::abs(power) / m;
      power *= -one.odds;
    }
    if (turns.size() >= spikes_a_lot) flush();
  }
  if (!turns.empty()) flush();
  return total * nufft_error;
}

double Spikes::cgf(std::size_t first, std::span<Complex> out) const {
  for (std::size_t k = 0; k < out.size(); ++k) {
    out[k] = {static_cast<double>(constant_),
              contour_.omega(static_cast<double>(first + k)) * static_cast<double>(shift_)};
  }
  std::vector<Complex> z;
  for (std::size_t done = 0; done < out.size() && !rest_.empty(); done += nodes_a_run) {
    z.resize(std::min(nodes_a_run, out.size() - done));
    for (std::size_t k = 0; k < z.size(); ++k) z[k] = contour_.z(static_cast<double>(first + done + k));
    add_cgf(rest_, rest_seconds_, z, out.subspan(done, z.size()), context_);
  }
  return add_series(first, out);
}

}  // namespace tailtrain
