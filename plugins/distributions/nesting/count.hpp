#pragma once

#include <tailtrain/sdk/nested.hpp>

namespace tailtrain::builtin {

/// A law on 0, 1, 2, ..., whose CGF takes any argument with a negative real part.
class ClaimCount {
 public:
  /// Refuses any other law, in the name of the parameter.
  explicit ClaimCount(const Nested& law, const char* parameter = "frequency");

  [[nodiscard]] const Nested& law() const { return law_; }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] const std::vector<Amount>& steps() const { return steps_; }

  /// Replaces each k, which may be -infinity, by log E exp(k N).
  void apply(std::span<Complex> k) const;
  [[nodiscard]] double cgf(double k) const;

 private:
  [[noreturn]] void refuse(const std::string& reason) const;
  void recover_masses();

  const char* parameter_;
  Nested law_;
  Facts facts_;
  std::vector<Amount> steps_;
  /// P(N > n), only for a law that gives nothing but its CF.
  std::vector<double> survival_;
};

}  // namespace tailtrain::builtin
