#pragma once

#include "transform/transform.hpp"

namespace tailtrain {

/// The CGF of D rows on N modes in time D + N log N. For odds r < 1, log(1 + r exp(i omega a)) is the sum over m of
/// -(-r)^m exp(i omega m a) / m, so rows of two atoms, and Poisson jumps, are all together one Fourier sum of spikes.
class Spikes {
 public:
  explicit Spikes(ModeGrid grid) : grid_(grid) {}

  void add_jumps(double size, double rate);
  /// The second atom may have no mass.
  void add_two_atoms(Atom usual, Atom other, double weight, double copies);

  /// The predicted seconds for a run of this many modes.
  [[nodiscard]] double seconds(double modes) const;
  /// Adds to the logs from mode `first` on. Returns the absolute noise that this brings.
  double add_cgf(std::size_t first, std::span<Complex> logs, const Context& context) const;

 private:
  /// strength * log(1 + odds * exp(i omega size)), or for odds of 0, strength * exp(i omega size); less its value at 0.
  struct Series {
    double size, odds, strength;

    [[nodiscard]] bool is_single() const { return odds > 0 && strength == 1; }
    [[nodiscard]] double terms() const;
    /// The cost of taking it mode by mode.
    [[nodiscard]] double direct_seconds(double modes) const;
    [[nodiscard]] bool goes_directly(double modes) const;
  };

  void add_directly(std::span<const Series> rows, std::size_t first, std::span<Complex> logs) const;

  ModeGrid grid_;
  std::vector<Series> series_;
  /// The rows add constant + i omega shift beside their series.
  long double constant_ = 0, shift_ = 0;
};

}  // namespace tailtrain
