#pragma once

#include "engine/inversion/train_spectrum.hpp"
#include "engine/reduction.hpp"

namespace tailtrain {

/// Blocks of rows as leaves, multiplied in the reduction graph. The filter is the first leaf. The kernel comes
/// last, so that an L2 error d in the product moves the answer by at most d times the kernel's norm.
class LeafProduct {
 public:
  LeafProduct(const Transform& transform, const Contour& contour, const Context& context)
      : transform_(transform), contour_(contour), context_(context) {}

  [[nodiscard]] std::unique_ptr<Spectrum> spectrum(const TrainRequest& request, std::size_t rows_a_leaf);

 private:
  struct Product {
    TrainRequest request;
    Reduced reduced;
    double centre = 0;
    /// At any one index.
    double pointwise_error = 0;
    std::size_t leaves = 0, samples = 0;
  };

  [[nodiscard]] Product multiply(const TrainRequest& request, std::size_t rows_a_leaf, double allowed) const;

  const Transform& transform_;
  const Contour& contour_;
  const Context& context_;
  /// The last one, which serves the other kernels too.
  std::optional<Product> product_;
  double product_allowed_ = 0;
};

}  // namespace tailtrain
