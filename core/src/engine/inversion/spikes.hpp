#pragma once

#include "engine/inversion/contour.hpp"

namespace tailtrain {

/// The CGF of a sum on a run of a line's nodes, in time D + N log N where its rows allow. For odds r < 1,
/// log(1 + r exp(i omega a)) is the sum over m of -(-r)^m exp(i omega m a) / m, so rows of two atoms, and Poisson
/// jumps, are all together one Fourier sum of spikes. Other rows are evaluated one by one.
class Spikes {
 public:
  Spikes(const Transform& transform, const Contour& contour, const Context& context);

  /// The predicted seconds for a run of this many nodes.
  [[nodiscard]] double seconds(double modes) const;
  /// Fills `out` from node `first` on, which is 0 or a power of 2. Returns the absolute noise that this adds.
  double cgf(std::size_t first, std::span<Complex> out) const;

 private:
  /// strength * log(1 + odds * exp(i omega size)), or for odds of 0, strength * exp(i omega size).
  struct Series {
    double size, odds, strength;
    [[nodiscard]] double terms() const;
  };

  bool take(const Batch& batch, std::size_t row, std::vector<Atom>& atoms);
  double add_series(std::size_t first, std::span<Complex> out) const;

  const Contour& contour_;
  const Context& context_;
  std::vector<Series> series_;
  /// The rows in `series_` add constant + i omega shift beside it.
  long double constant_ = 0, shift_ = 0;
  Sum rest_;
  double rest_seconds_ = 0;
};

}  // namespace tailtrain
