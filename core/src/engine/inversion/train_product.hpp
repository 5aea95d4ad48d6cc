#pragma once

#include "engine/inversion/train_spectrum.hpp"
#include "engine/reduction.hpp"

namespace tailtrain {

/// Leaves that are trains, multiplied in the reduction graph. The filter is the first leaf. The kernel comes last, so
/// that an L2 error d in the product moves the answer by at most d times the kernel's norm.
class TrainProduct {
 public:
  TrainProduct(const InversionSetting& setting, const Contour& contour) : setting_(setting), contour_(contour) {}

  /// With `rows_a_leaf` of 0, each of the transform's parts is a leaf.
  [[nodiscard]] std::unique_ptr<Spectrum> spectrum(const TrainRequest& request, std::size_t rows_a_leaf);
  /// The least error that rounding leaves in such a spectrum.
  [[nodiscard]] double rounding(const SpectrumRequest& request) const;

 private:
  struct Product {
    Passband passband;
    const Builder* builder = nullptr;
    double allowed = 0;
    Reduced reduced = {};
    double centre = 0;
    /// At any one index: the absolute error, and the multiple of the transform's noise.
    double error = 0, noise_factor = 1;
    std::size_t samples = 0;
    std::vector<LeafGroup> leaves = {};
  };

  [[nodiscard]] Product multiply(const TrainRequest& request, std::size_t rows_a_leaf, double allowed) const;
  /// What the product's distance from the transform itself, and the noise in that, add to the spectrum.
  void add_mismatch(const Product& product, const TrainRequest& request, Spectrum& made) const;
  [[nodiscard]] Train train_of(const std::function<Complex(double)>& formula, Accuracy accuracy, int bits) const;

  InversionSetting setting_;
  const Contour& contour_;
  /// The last one, which serves the other kernels too.
  Product product_;
};

}  // namespace tailtrain
