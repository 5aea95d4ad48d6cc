#include "engine/multilevel/split_block.hpp"

#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "engine/multilevel/heuristics.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

/// (a, e) times (b, f) is (a b, e (b + f) + a f), where (b, f) is constant + factor * right. The two may be the same.
TAILTRAIN_VECTORISED void multiply_split_lanes(double* left, const double* right, double constant, double factor) {
  constexpr std::size_t run = SplitBlock::size / lane_count;
  Lanes* x = reinterpret_cast<Lanes*>(left);
  const Lanes* y = reinterpret_cast<const Lanes*>(right);
  for (std::size_t k = 0; k < run; ++k) {
    const Lanes ar = x[k], ai = x[run + k], er = x[2 * run + k], ei = x[3 * run + k];
    const Lanes br = constant + factor * y[k], bi = factor * y[run + k];
    const Lanes fr = factor * y[2 * run + k], fi = factor * y[3 * run + k];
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

void SplitBlock::store(Part part, std::span<Complex> modes) const {
  const std::size_t start = part == Part::base ? 0 : 2 * size;
  for (std::size_t k = 0; k < std::min(size, modes.size()); ++k)
    modes[k] += Complex(parts_[start + k], parts_[start + size + k]);
}

void SplitBlock::add(double constant) {
  for (std::size_t k = 0; k < size; ++k) parts_[k] += constant;
}

void SplitBlock::add(double factor, const SplitBlock& other) {
  add_split_lanes(parts_.data(), factor, other.parts_.data());
}

void SplitBlock::multiply(const SplitBlock& other, double constant, double factor) {
  multiply_split_lanes(parts_.data(), other.parts_.data(), constant, factor);
}

void SplitBlock::multiply_by_events(const SplitBlock& claim, double chance, double copies) {
  if (copies == 1) return multiply(claim, 1 - chance, chance);
  if (copies == 0) return;
  SplitBlock trial;
  trial.add(1 - chance);
  trial.add(chance, claim);
  multiply_by_power(trial, copies);
}

void SplitBlock::multiply_by_power(const SplitBlock& other, double exponent) {
  if (exponent == 0) return;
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

void SplitBlock::compound_by(const grid::GeneratingFunction& function, bool slope) {
  std::array<Complex, size> bases{}, extras{};
  store(Part::base, bases);
  store(Part::extra, extras);
  slope ? function.apply_slope_to_pairs(bases, extras) : function.apply_to_pairs(bases, extras);
  *this = {};
  add(Part::base, bases);
  add(Part::extra, extras);
}

SplitBlock SplitBlock::polynomial(std::span<const Atom> masses) const {
  SplitBlock sum;
  for (std::size_t i = masses.size(); i-- > 0;) {
    sum.add(masses[i].mass);
    sum.multiply_by_power(*this, masses[i].value - (i > 0 ? masses[i - 1].value : 0));
  }
  return sum;
}

void SplitBlock::compound(const grid::TiltedCount& count) {
  if (count.function() != nullptr) return compound_by(*count.function(), false);
  if (count.masses_less_one().empty()) return compound_mixed_poisson(count.mean(), count.dispersion());
  SplitBlock trial = polynomial(count.masses_less_one());
  trial.add(1);
  *this = trial;
  multiply_by_power(trial, count.copies() - 1);
}

// The slope of a gamma-mixed Poisson count is its mean times that count with the gamma's shape raised by 1.
void SplitBlock::compound_slope(const grid::TiltedCount& count) {
  if (count.function() != nullptr) return compound_by(*count.function(), true);
  const double dispersion = count.dispersion();
  if (count.masses_less_one().empty()) {
    compound_mixed_poisson(count.mean() * (1 + dispersion), dispersion / (1 + dispersion));
    return multiply(one(), count.mean(), 0);
  }
  std::vector<Atom> slopes;
  for (const auto [draws, mass] : count.masses_less_one().subspan(1))
    slopes.push_back({draws - 1, count.copies() * draws * mass});
  SplitBlock trial = polynomial(count.masses_less_one());
  trial.add(1);
  *this = polynomial(slopes);
  multiply_by_power(trial, count.copies() - 1);
}

double SplitBlock::seconds(const grid::Count& count) {
  if (count.law) return grid::GeneratingFunction::circle_points * grid::GeneratingFunction::seconds(count);
  if (!count.listed()) return count.dispersion == 0 ? seconds_a_split_poisson : seconds_a_split_mixed_poisson;
  return seconds_a_split_product *
         ((count.event ? 0.5 : static_cast<double>(count.masses.size())) + 1.5 * std::log2(count.copies));
}

}  // namespace tailtrain::multilevel
