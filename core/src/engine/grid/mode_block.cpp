#include "engine/grid/mode_block.hpp"

#include <utility>

#include "base/lanes.hpp"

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

/// 1 + (a + i b) is multiplied by 1 + (c + i d), on a block. The two may be the same.
TAILTRAIN_VECTORISED void compound_lanes(double* a, double* b, const double* c, const double* d) {
  for (std::size_t k = 0; k < ModeBlock::size; k += lane_count) {
    const Lanes x = *reinterpret_cast<const Lanes*>(a + k), y = *reinterpret_cast<const Lanes*>(b + k);
    const Lanes u = *reinterpret_cast<const Lanes*>(c + k), v = *reinterpret_cast<const Lanes*>(d + k);
    *reinterpret_cast<Lanes*>(a + k) = (x + u) + (x * u - y * v);
    *reinterpret_cast<Lanes*>(b + k) = (y + v) + (x * v + y * u);
  }
}

/// (a + i b) becomes exp(scale * (a + i b)) on a block, by Taylor's series. The argument is within 1 of 0 in each part.
/// The series is reduced modulo z^2 - 2 x z + |z|^2, which takes two real products a term (Knuth, 4.6.4).
TAILTRAIN_VECTORISED void exponentiate_lanes(double* __restrict a, double* __restrict b, double scale) {
  constexpr std::size_t terms = 22;
  static constexpr auto inverse_factorials = [] {
    std::array<double, terms> all{1};
    for (std::size_t n = 1; n < terms; ++n) all[n] = all[n - 1] / static_cast<double>(n);
    return all;
  }();
  for (std::size_t k = 0; k < ModeBlock::size; ++k) {
    const double x = scale * a[k], y = scale * b[k], twice = 2 * x, norm = x * x + y * y;
    double linear = inverse_factorials[terms - 1], constant = inverse_factorials[terms - 2];
#pragma GCC unroll 32
    for (std::size_t n = 3; n <= terms; ++n) {
      const double next = constant + twice * linear;
      constant = inverse_factorials[terms - n] - norm * linear;
      linear = next;
    }
    a[k] = constant + linear * x;
    b[k] = linear * y;
  }
}

/// The largest of the sizes of the parts of a block, or `least`.
TAILTRAIN_VECTORISED double largest_part(const double* a, const double* b, double least) {
  Lanes most = Lanes{} + least;
  for (std::size_t k = 0; k < ModeBlock::size; k += lane_count) {
    const Lanes x = *reinterpret_cast<const Lanes*>(a + k), y = *reinterpret_cast<const Lanes*>(b + k);
    const Lanes u = x < 0 ? -x : x, v = y < 0 ? -y : y, larger = u < v ? v : u;
    most = most < larger ? larger : most;
  }
  return std::max({most[0], most[1], most[2], most[3]});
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
  for (auto left = static_cast<std::uint64_t>(exponent); left > 0; left >>= 1U) {
    if ((left & 1U) != 0) multiply(power);
    if (left > 1) power.multiply(power);
  }
}

void ModeBlock::raise_from_one(double exponent) {
  if (exponent == 1) return add(1);
  ModeBlock power = std::exchange(*this, {});
  for (double left = exponent; left >= 1; left = std::floor(left / 2)) {  // NOLINT(cert-flp30-c)
    if (left != 2 * std::floor(left / 2))
      compound_lanes(real_.data(), imaginary_.data(), power.real_.data(), power.imaginary_.data());
    if (left >= 2)
      compound_lanes(power.real_.data(), power.imaginary_.data(), power.real_.data(), power.imaginary_.data());
  }
  add(1);
}

// Each squaring doubles the rounding, which leaves it about as large as that of the argument.
void ModeBlock::exponentiate() {
  const double largest = largest_part(real_.data(), imaginary_.data(), 0.5);
  const int squarings = std::ilogb(std::min(largest, std::numeric_limits<double>::max())) + 1;
  exponentiate_lanes(real_.data(), imaginary_.data(), std::ldexp(1.0, -squarings));
  for (int i = 0; i < squarings; ++i) multiply(*this);
}

void ModeBlock::multiply_by_events(const ModeBlock& claim, double chance, double copies) {
  if (copies == 1)
    return multiply_lanes(real_.data(), imaginary_.data(), claim.real_.data(), claim.imaginary_.data(), 1 - chance,
                          chance);
  ModeBlock change;
  change.add(-chance);
  change.add(chance, claim);
  change.raise_from_one(copies);
  multiply(change);
}

}  // namespace tailtrain::grid
