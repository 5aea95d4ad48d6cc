#pragma once

#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain::builtin {

/// Gubner's formula (2006) for the CF of median exp(sigma N): the contour turned by pi / 2, and Gauss-Hermite nodes.
class GubnerRule {
 public:
  GubnerRule(double median, double sigma, int nodes);

  [[nodiscard]] Complex cf(double omega) const;
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  /// The largest distance from the true CF, found by scanning the frequencies.
  [[nodiscard]] double error() const { return error_; }

 private:
  std::vector<Term> terms_;
  double error_ = 0;
};

}  // namespace tailtrain::builtin
