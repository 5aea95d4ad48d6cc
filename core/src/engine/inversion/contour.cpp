#include "engine/inversion/contour.hpp"

namespace tailtrain {

void Contour::kernels(std::size_t first, Order order, std::span<Complex> out) const {
  constexpr std::size_t run = heuristics::kernel_run;
  const double half_angle = step * unit() / 2;
  const double real = theta() * step / 2;
  if (order == Order::density || step == 0 || out.size() < 4 * run ||
      std::abs(real) > heuristics::steepest_shared_kernel) {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = kernel(static_cast<double>(first + i), order);
    return;
  }
  // sinh(a + i b) = sinh a cos b + i cosh a sin b, and each b is the sum of two angles of the first quadrant.
  std::array<Complex, run> within;
  for (std::size_t j = 0; j < run; ++j) within[j] = std::polar(1.0, static_cast<double>(j) * half_angle);
  const double odd = std::sinh(real) / half_angle;
  const double even = std::cosh(real) / half_angle;
  Complex start;
  for (std::size_t i = 0; i < out.size(); ++i) {
    if (i % run == 0) start = std::polar(1.0, (static_cast<double>(first + i) + 0.5) * half_angle);
    const Complex phase = start * within[i % run];
    const Complex mirrored(odd * phase.real(), -even * phase.imag());
    const Complex inverse = mirrored * (1 / (mirrored.real() * mirrored.real() + mirrored.imag() * mirrored.imag()));
    out[i] = (order == Order::tail ? inverse : inverse * inverse) * std::numbers::inv_pi;
  }
}

}  // namespace tailtrain
