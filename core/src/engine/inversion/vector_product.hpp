#pragma once

#include "engine/inversion/vector_leaf.hpp"

namespace tailtrain {

/// Leaves that are vectors, one for each part, multiplied in the reduction graph. More modes add to those it has.
class VectorProduct {
 public:
  VectorProduct(const InversionSetting& setting, const Contour& contour) : setting_(setting), contour_(contour) {
    clear();
  }

  /// The predicted seconds of `spectrum`.
  [[nodiscard]] double seconds(const SpectrumRequest& request);
  /// The most that `spectrum` holds at once, the samples included.
  [[nodiscard]] double peak_bytes(double modes) const;
  [[nodiscard]] double bytes() const {
    return static_cast<double>(values_.size()) * (sizeof(Complex) + sizeof(ModeError));
  }

  [[nodiscard]] std::unique_ptr<Spectrum> spectrum(const SpectrumRequest& request);
  /// M(z_k) / M(theta) with the phase of the contour's centre taken out.
  [[nodiscard]] std::span<const Complex> values(const SpectrumRequest& request);

 private:
  void clear();
  [[nodiscard]] double interpolated_leaves() const;
  /// The modes from those at hand up to `end`.
  [[nodiscard]] VectorLeaf::Run run_to(std::size_t end, const SpectrumRequest& request) const;
  void add_run(const VectorLeaf::Run& run);

  InversionSetting setting_;
  const Contour& contour_;
  std::vector<VectorLeaf> leaves_;
  std::vector<Complex> values_;
  std::vector<ModeError> errors_;
};

}  // namespace tailtrain
