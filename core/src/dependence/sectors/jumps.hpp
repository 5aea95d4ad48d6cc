#pragma once

#include "dependence/events.hpp"

namespace tailtrain::dependence {

/// Losses that each occur at some Poisson rate: J(z) = sum of rate * (E exp(z loss) - 1).
class Jumps {
 public:
  /// A loss that is no short list of atoms: one row, whose count is 1.
  struct RandomLoss {
    std::shared_ptr<const Batch> loss;
    double rate;
  };

  /// Adds the loss that one event of a row causes.
  void add(const EventBatch& batch, std::uint32_t row, double rate);
  /// Called once, after the last `add`.
  void finish();

  [[nodiscard]] bool empty() const { return spikes_.empty() && random_.empty(); }
  /// Distinct values that are not 0, with their rates, the smallest in size first.
  [[nodiscard]] std::span<const Atom> spikes() const { return spikes_; }
  [[nodiscard]] std::span<const RandomLoss> random() const { return random_; }

  /// J(z). With `atoms_only`, each E exp(z loss) counts only the loss's atoms.
  void evaluate(std::span<const Complex> z, std::span<Complex> out, bool atoms_only = false) const;
  [[nodiscard]] double at(double theta) const;

 private:
  /// Where |z value| <= 1, the next term is below rounding.
  static constexpr std::size_t orders = 18;
  /// The spikes before `end` are at most `size`; entry n is their sum of rate * (value / size)^(n + 1) / (n + 1)!.
  struct Prefix {
    std::size_t end = 0;
    double size = 0;
    std::array<double, orders> series{};
  };

  [[nodiscard]] Complex spikes_at(Complex z) const;
  [[nodiscard]] bool spikes_on_run(std::span<const Complex> z, std::span<Complex> out) const;

  std::vector<Atom> spikes_;
  std::vector<RandomLoss> random_;
  std::vector<Prefix> prefixes_;
};

}  // namespace tailtrain::dependence
