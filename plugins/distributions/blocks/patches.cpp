#include "blocks/patches.hpp"

#include <tailtrain/sdk/fork.hpp>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {

Patches::Patches(Nested law, double range)
    : law_(std::move(law)), range_(range), middle_((law_.facts().lower + law_.facts().upper) / 2 / range) {}

std::shared_ptr<const Patches> Patches::shared(const Nested& law, double range) {
  static forking::PerProcess<std::vector<std::weak_ptr<const Patches>>> all;
  const auto [lock, alive] = all.lock();
  std::erase_if(alive, [](const auto& patches) { return patches.expired(); });
  for (const auto& known : alive) {
    if (auto patches = known.lock(); patches && patches->law_ == law) return patches;
  }
  auto made = std::make_shared<const Patches>(law, range);
  alive.push_back(made);
  return made;
}

// Cauchy's integral by the trapezoid rule, on a circle through the square's corners and a little more.
Patches::Patch Patches::fit(Complex centre) const {
  constexpr std::size_t points = 24;
  constexpr double radius = 1.5;
  std::array<Complex, points> roots;
  std::array<Complex, points> z;
  std::array<Complex, points> cgf;
  for (std::size_t k = 0; k < points; ++k) {
    roots[k] = cis(2 * pi * static_cast<double>(k) / points);
    z[k] = (centre + radius * roots[k]) / range_;
  }
  law_.cgf(z, cgf);
  Patch patch{};
  for (std::size_t k = 0; k < points; ++k) {
    const Complex value = complex_exp(cgf[k] - radius * middle_ * roots[k]);
    for (std::size_t n = 0; n < patch.size(); ++n) patch[n] += value * std::conj(roots[k * n % points]);
  }
  for (std::size_t n = 0; n < patch.size(); ++n) patch[n] /= points * std::pow(radius, n);
  // The middle's phase was left out, which keeps the samples' errors even. Its series goes back in.
  for (std::size_t n = patch.size(); n-- > 1;) {
    double term = 1;
    for (std::size_t k = 1; k <= n; ++k) patch[n] += (term *= middle_ / static_cast<double>(k)) * patch[n - k];
  }
  return patch;
}

Complex Patches::operator()(Complex t) const {
  if (t.imag() < 0) return std::conj((*this)(std::conj(t)));
  const double across = std::rint(t.real() / 2);
  const double up = std::rint(t.imag() / 2);
  const Complex centre(2 * across, 2 * up);
  const auto& column = columns_[static_cast<std::size_t>(across + half_width / 2.0)].get(
      [] { return std::vector<Lazy<Patch>>(height / 2 + 1); });
  const Patch& patch = column[static_cast<std::size_t>(up)].get([&] { return fit(centre); });
  const Complex offset = t - centre;
  // Horner's rule in three chains, which do not wait for each other.
  const Complex square = offset * offset, cube = square * offset;
  std::array<Complex, 3> chains{};
  for (std::size_t n = patch.size(); n > 0; n -= chains.size()) {
    for (std::size_t i = 0; i < chains.size(); ++i) chains[i] = chains[i] * cube + patch[n - chains.size() + i];
  }
  const Complex sum = chains[0] + chains[1] * offset + chains[2] * square;
  return t.imag() == 0 ? sum.real() : sum;
}

}  // namespace tailtrain::builtin
