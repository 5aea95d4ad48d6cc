#pragma once

#include "engine/inversion/spectrum.hpp"
#include "engine/inversion/spikes.hpp"

namespace tailtrain {

/// The transform at every node of a line up to some index. More nodes add to those it has.
class DenseModes {
 public:
  DenseModes(const Transform& transform, const Contour& contour, const Context& context);

  /// The predicted seconds of `spectrum`.
  [[nodiscard]] double seconds(double modes);
  /// The most that `spectrum` holds at once, the samples included.
  [[nodiscard]] static double peak_bytes(double modes) { return 96 * modes; }
  [[nodiscard]] double bytes() const { return static_cast<double>(values_.size()) * (sizeof(Complex) + sizeof(float)); }

  [[nodiscard]] std::unique_ptr<Spectrum> spectrum(const Passband& passband, Order order);
  /// M(z_k) / M(theta) with the phase of `centre()` taken out.
  [[nodiscard]] std::span<const Complex> values(std::size_t modes);
  [[nodiscard]] double centre() const { return contour_.centre; }

 private:
  [[nodiscard]] bool spikes_pay(double modes);
  void add_run(std::size_t size);

  const Transform& transform_;
  const Contour& contour_;
  const Context& context_;
  std::optional<Spikes> spikes_;
  std::vector<Complex> values_;
  /// Relative, for each value.
  std::vector<float> noise_;
};

}  // namespace tailtrain
