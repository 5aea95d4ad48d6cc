#pragma once

#include "base/numbers.hpp"
#include "engine/inversion/window.hpp"

namespace tailtrain {

/// The nodes of one inversion, z_k = theta + i (k + 1/2) unit, and what is summed on them:
///   g(k) = M(z_k) / M(theta) * kernel(k) * filter(k),
/// so that Re sum g(k) exp(-i omega_k x) is the answer over M(theta) exp(-theta x) unit^(1 - order).
struct Contour {
  Window window;
  /// The step of the lattice that holds the law, else 0. The period is then an even multiple of it.
  double step = 0;
  Transform::Conditions conditions;
  /// As in `Profile`, and a point that is typical under the tilt.
  double drift = 0, centre = 0;

  [[nodiscard]] double theta() const { return window.theta(); }
  [[nodiscard]] ModeGrid grid() const { return {theta(), window.period}; }
  [[nodiscard]] double unit() const { return grid().unit(); }
  [[nodiscard]] double omega(double k) const { return grid().omega(k); }
  [[nodiscard]] Complex z(double k) const { return grid().z(k); }
  /// The absolute noise in M(z_k) / M(theta).
  [[nodiscard]] double bias(double k) const { return conditions.bias + conditions.bias_slope * omega(k); }
  /// On a lattice this many modes hold the whole spectrum.
  [[nodiscard]] double all_modes() const { return step > 0 ? std::round(window.period / step / 2) : infinity; }

  /// (unit / z)^order / pi. On a lattice 2 sinh(z step / 2) / step takes the place of z, which makes the rule
  /// exact for tails halfway between atoms and for stop-losses at them.
  [[nodiscard]] Complex kernel(double k, Order order) const {
    if (order == Order::density) return 1 / numbers::pi;
    const double angle = step * unit();
    const Complex scaled(theta() / unit(), k + 0.5);
    const Complex base = angle > 0 ? 2.0 * std::sinh(scaled * (angle / 2)) / angle : scaled;
    const Complex inverse = 1.0 / base;
    return (order == Order::tail ? inverse : inverse * inverse) / numbers::pi;
  }

  /// The same for a run of nodes from `first` on.
  void kernels(std::size_t first, Order order, std::span<Complex> out) const;

  /// M(z_k) / M(theta) with the phase of `centre` taken out, from the CGF at z_k.
  [[nodiscard]] Complex normalised(Complex cgf, double k, double centre) const {
    return numbers::exp({cgf.real() - window.tilt.cgf, cgf.imag() - omega(k) * centre});
  }
};

}  // namespace tailtrain
