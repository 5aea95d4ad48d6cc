#pragma once

#include <optional>
#include <vector>

#include "blocks/lazy.hpp"
#include "tails/special.hpp"

namespace tailtrain::builtin {

/// A standard stable law's upper tail in powers of x^-alpha (Bergström, 1952). The series converges below alpha = 1,
/// and is asymptotic above.
class StableSeries {
 public:
  enum class Degree { density, tail, excess };
  /// The sizes of the terms add up to no more than this many times their sum.
  static constexpr double most_cancellation = 64;

  explicit StableSeries(double alpha) : alpha_(alpha) {}

  /// Nothing unless x is so far out that the terms fall below rounding.
  [[nodiscard]] std::optional<Wide> log_sum(Wide x, Wide beta, Degree degree) const;

 private:
  struct Table {
    /// Of pi alpha / 2.
    Wide sine = 0, cosine = 0;
    /// Gamma(n alpha) / (pi n!), from n = 1 on.
    std::vector<Wide> factors;
  };
  [[nodiscard]] Table make_table() const;

  Wide alpha_;
  Lazy<Table> table_;
};

}  // namespace tailtrain::builtin
