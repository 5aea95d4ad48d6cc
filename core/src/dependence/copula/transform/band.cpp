#include "dependence/copula/transform/band.hpp"

#include "numeric/nufft.hpp"

namespace tailtrain::copula {

void Band::phases(double amount, Row out) const {
  const double turns = amount / period, size = std::exp(-damping * turns);
  put(out, 0, size);
  // Each doubling turns all that is known by one fresh phase, so errors add over log2(modes) products alone.
  const std::size_t half = out.size() / 2;
  for (std::size_t known = 1; known < modes; known *= 2) {
    const Complex turn = numbers::turn(turns * static_cast<double>(known));
    for (std::size_t k = 0, end = std::min(known, modes - known); k < end; ++k) {
      out[known + k] = out[k] * turn.real() - out[half + k] * turn.imag();
      out[half + known + k] = out[k] * turn.imag() + out[half + k] * turn.real();
    }
  }
  for (std::size_t k = modes; k < half; ++k) put(out, k, 1.0 + z(k) * amount);
}

void Band::spikes(std::span<const double> amounts, std::span<const double> strengths, Row out) const {
  std::vector<double> turns;
  std::vector<Complex> damped, sums(modes);
  Complex mean_mode;
  for (std::size_t j = 0; j < amounts.size(); ++j) {
    mean_mode += strengths[j] * (1.0 + z(modes) * amounts[j]);
    const double strength = strengths[j] * std::exp(-damping * amounts[j] / period);
    if (strength == 0) continue;
    turns.push_back(amounts[j] / period);
    damped.emplace_back(strength);
  }
  if (!turns.empty()) spikes_to_modes(turns, damped, sums);
  for (std::size_t k = 0; k < out.size() / 2; ++k) put(out, k, k < modes ? sums[k] : k == modes ? mean_mode : 0);
}

}  // namespace tailtrain::copula
