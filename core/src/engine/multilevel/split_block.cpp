#include "engine/multilevel/split_block.hpp"

#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "engine/multilevel/heuristics.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

/// (a, e) times (b, f) is (a b, e (b + f) + a f). The two may be the same.
TAILTRAIN_VECTORISED void multiply_split_lanes(double* left, const double* right) {
  constexpr std::size_t run = SplitBlock::size / lane_count;
  Lanes* x = reinterpret_cast<Lanes*>(left);
  const Lanes* y = reinterpret_cast<const Lanes*>(right);
  for (std::size_t k = 0; k < run; ++k) {
    const Lanes ar = x[k], ai = x[run + k], er = x[2 * run + k], ei = x[3 * run + k];
    const Lanes br = y[k], bi = y[run + k], fr = y[2 * run + k], fi = y[3 * run + k];
    const Lanes wr = br + fr, wi = bi + fi;
    x[k] = ar * br - ai * bi;
    x[run + k] = ar * bi + ai * br;
    x[2 * run + k] = er * wr - ei * wi + (ar * fr - ai * fi);
    x[3 * run + k] = er * wi + ei * wr + (ar * fi + ai * fr);
  }
}

TAILTRAIN_VECTORISED void add_split_lanes(double* left, double factor, const double* right) {
  for (std::size_t k = 0; k < 4 * SplitBlock::size; k += lane_count)
    *reinterpret_cast<Lanes*>(left + k) += factor * *reinterpret_cast<const Lanes*>(right + k);
}

}  // namespace

SplitBlock SplitBlock::one() {
  SplitBlock block;
  block.add(1);
  return block;
}

void SplitBlock::add(Part part, std::span<const Complex> modes) {
  const std::size_t start = part == Part::base ? 0 : 2 * size;
  for (std::size_t k = 0; k < std::min(size, modes.size()); ++k)
    parts_[start + k] += modes[k].real(), parts_[start + size + k] += modes[k].imag();
}

void SplitBlock::store(std::span<Complex> modes) const {
  for (std::size_t k = 0; k < std::min(size, modes.size()); ++k) modes[k] = {parts_[2 * size + k], parts_[3 * size + k]};
}

void SplitBlock::add(double constant) {
  for (std::size_t k = 0; k < size; ++k) parts_[k] += constant;
}

void SplitBlock::add(double factor, const SplitBlock& other) {
  add_split_lanes(parts_.data(), factor, other.parts_.data());
}

void SplitBlock::multiply(const SplitBlock& other) { multiply_split_lanes(parts_.data(), other.parts_.data()); }

void SplitBlock::multiply_by_power(const SplitBlock& other, double exponent) {
  if (exponent == 1) return multiply(other);
  SplitBlock power = other;
  for (double left = exponent; left >= 1; left = std::floor(left / 2)) {  // NOLINT(cert-flp30-c)
    if (left != 2 * std::floor(left / 2)) multiply(power);
    if (left >= 2) power.multiply(power);
  }
}

void SplitBlock::compound_mixed_poisson(double mean, double dispersion) {
  const double odds = dispersion * mean;
  for (std::size_t k = 0; k < size; ++k) {
    const Complex jump(parts_[k] - 1, parts_[size + k]), extra(parts_[2 * size + k], parts_[3 * size + k]);
    const bool plain = odds < numbers::epsilon;
    const Complex log_base = plain ? mean * jump : numbers::log1p(-odds * jump) / -dispersion;
    const Complex gain = plain ? mean * extra : numbers::log1p(-odds * extra / (1.0 - odds * jump)) / -dispersion;
    const Complex base = numbers::exp(log_base);
    const Complex added = gain.real() < 1 ? base * numbers::expm1(gain) : numbers::exp(log_base + gain) - base;
    parts_[k] = base.real(), parts_[size + k] = base.imag();
    parts_[2 * size + k] = added.real(), parts_[3 * size + k] = added.imag();
  }
}

void SplitBlock::compound(const grid::TiltedCount& count) {
  const std::span<const Atom> masses = count.masses_less_one();
  if (masses.empty()) return compound_mixed_poisson(count.mean(), count.dispersion());
  SplitBlock trial;
  for (std::size_t i = masses.size(); i-- > 1;) {
    trial.add(masses[i].mass);
    trial.multiply_by_power(*this, masses[i].value - masses[i - 1].value);
  }
  trial.add(1 + masses[0].mass);
  *this = one();
  multiply_by_power(trial, count.copies());
}

double SplitBlock::seconds(const grid::Count& count) {
  if (!count.listed()) return count.dispersion == 0 ? seconds_a_split_poisson : seconds_a_split_mixed_poisson;
  return seconds_a_split_product * (static_cast<double>(count.masses.size()) + 1.5 * std::log2(count.copies));
}

}  // namespace tailtrain::multilevel
