#include "engine/grid/mode_block.hpp"

#include "base/lanes.hpp"
#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {
namespace {

/// (a + i b) *= constant + factor * (c + i d), on a block. The two may be the same.
TAILTRAIN_VECTORISED void multiply_lanes(double* a, double* b, const double* c, const double* d, double constant,
                                         double factor) {
  for (std::size_t k = 0; k < ModeBlock::size; k += lane_count) {
    const Lanes x = *reinterpret_cast<const Lanes*>(a + k), y = *reinterpret_cast<const Lanes*>(b + k);
    const Lanes u = constant + factor * *reinterpret_cast<const Lanes*>(c + k);
    const Lanes v = factor * *reinterpret_cast<const Lanes*>(d + k);
    *reinterpret_cast<Lanes*>(a + k) = x * u - y * v;
    *reinterpret_cast<Lanes*>(b + k) = x * v + y * u;
  }
}

}  // namespace

ModeBlock::ModeBlock(std::span<const Complex> modes) {
  for (std::size_t k = 0; k < std::min(size, modes.size()); ++k)
    real_[k] = modes[k].real(), imaginary_[k] = modes[k].imag();
}

void ModeBlock::store(std::span<Complex> modes, double factor) const {
  for (std::size_t k = 0; k < std::min(size, modes.size()); ++k) modes[k] = {factor * real_[k], factor * imaginary_[k]};
}

void ModeBlock::add(double constant) {
  for (double& part : real_) part += constant;
}

void ModeBlock::add(double factor, const ModeBlock& other) {
  for (std::size_t k = 0; k < size; ++k)
    real_[k] += factor * other.real_[k], imaginary_[k] += factor * other.imaginary_[k];
}

void ModeBlock::multiply(const ModeBlock& other) { multiply_by_events(other, 1, 1); }

void ModeBlock::multiply_by_power(const ModeBlock& base, double exponent) {
  if (exponent <= 2) {
    for (int i = 0; i < static_cast<int>(exponent); ++i) multiply(base);
    return;
  }
  ModeBlock power = base;
  if (exponent > heuristics::most_squared_exponent) {
    for (std::size_t k = 0; k < size; ++k) {
      const Complex one(base.real_[k], base.imaginary_[k]);
      const Complex raised = one == 0.0 ? one : numbers::exp(exponent * std::log(one));
      power.real_[k] = raised.real(), power.imaginary_[k] = raised.imag();
    }
    return multiply(power);
  }
  for (auto left = static_cast<unsigned>(exponent); left > 0; left >>= 1U) {
    if ((left & 1U) != 0) multiply(power);
    if (left > 1) power.multiply(power);
  }
}

void ModeBlock::multiply_by_events(const ModeBlock& claim, double chance, double copies) {
  if (copies == 1)
    return multiply_lanes(real_.data(), imaginary_.data(), claim.real_.data(), claim.imaginary_.data(), 1 - chance,
                          chance);
  ModeBlock one;
  one.add(1);
  one.multiply_by_events(claim, chance, 1);
  multiply_by_power(one, copies);
}

}  // namespace tailtrain::grid
