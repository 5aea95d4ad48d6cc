#pragma once

#include <unordered_map>

#include "engine/inversion/train_spectrum.hpp"

namespace tailtrain {

/// The whole sum as one leaf, built with the kernel and the filter already in it. Each index then has its own
/// slack, so the error is pointwise and holds on any grid. Samples of the CF are kept for the next train.
class WholeTrain {
 public:
  WholeTrain(const InversionSetting& setting, const Contour& contour) : setting_(setting), contour_(contour) {}

  [[nodiscard]] std::unique_ptr<Spectrum> spectrum(const TrainRequest& request);
  [[nodiscard]] std::size_t samples() const { return cgf_.size(); }
  /// With those that were known already.
  [[nodiscard]] std::size_t asked() const { return asked_; }

 private:
  class Weighted;
  std::vector<Complex> cgf(std::span<const double> k);

  InversionSetting setting_;
  const Contour& contour_;
  /// By the bits of the index, which are their own hash.
  std::unordered_map<std::uint64_t, Complex> cgf_;
  std::size_t asked_ = 0;
};

}  // namespace tailtrain
