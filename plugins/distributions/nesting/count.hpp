#pragma once

#include <tailtrain/sdk/nested.hpp>

namespace tailtrain::builtin {

/// A law on 0, 1, 2, ..., whose CGF takes any argument with a negative real part.
class ClaimCount {
 public:
  /// Refuses any other law, as the parameter `frequency`.
  explicit ClaimCount(const Nested& law);

  [[nodiscard]] const Nested& law() const { return law_; }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] const std::vector<Amount>& steps() const { return steps_; }

  /// Replaces each k, which may be -infinity, by log E exp(k N).
  void apply(std::span<Complex> k) const;
  [[nodiscard]] double cgf(double k) const;

 private:
  void recover_masses();

  Nested law_;
  Facts facts_;
  std::vector<Amount> steps_;
  /// P(N > n), only for a law that gives nothing but its CF.
  std::vector<double> survival_;
};

}  // namespace tailtrain::builtin
