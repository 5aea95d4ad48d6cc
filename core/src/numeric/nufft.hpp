/// Fourier sums at points off the grid, in time points + modes log modes. Places are in turns, of any size.
#pragma once

#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain {

/// The error of both sums, as a share of the L1 norm of their input, for the places exactly as given.
/// The worst measured is 3e-15, from a lone spike at an end of the band; mid-band it is a tenth of that.
inline constexpr double nufft_error = 5e-15;

/// modes[k] = sum over j of strengths[j] exp(2 pi i k turns[j]). Any number of modes; it needs scratch for
/// about twice as many.
void spikes_to_modes(std::span<const double> turns, std::span<const Complex> strengths, std::span<Complex> modes);

/// t -> sum over k of modes[k] exp(-2 pi i k t), at a constant cost for each t. Many threads may call it.
class ModeSum {
 public:
  explicit ModeSum(std::span<const Complex> modes);
  Complex operator()(double turns) const;

 private:
  /// Its first cells come again at the end, so that no window wraps.
  std::vector<Complex> grid_;
};

}  // namespace tailtrain
