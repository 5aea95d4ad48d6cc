/// Trains whose cores are too large to form, known by what they do to a few vectors.
#pragma once

#include <tailtrain/sdk/stages.hpp>

#include "tensor/matrix.hpp"

namespace tailtrain::tensor {

enum class Toward { right, left };

class Chain {
 public:
  virtual ~Chain() = default;
  [[nodiscard]] virtual Index sites() const = 0;
  /// The size of the bond before `site`; 1 at both ends.
  [[nodiscard]] virtual Index rank(Index site) const = 0;
  /// A guess at that size after rounding.
  [[nodiscard]] virtual Index likely_rank(Index site) const = 0;
  /// Carries each row of `rows` across a core: the results for bit 0, stacked on those for bit 1.
  [[nodiscard]] virtual Matrix cross(Index site, Toward toward, const Matrix& rows) const = 0;
};

/// What a smooth function of the index keeps at full precision.
inline constexpr Index smooth_rank = 16;

/// Adds rows * kronecker(a, b) to the half of `stacked` that belongs to `bit`. Toward the left, `a` and `b`
/// are transposed.
void add_kronecker(const Matrix& rows, View a, View b, Toward toward, Index bit, Matrix& stacked);

/// The train outlives the chain.
class PlainChain final : public Chain {
 public:
  explicit PlainChain(const Train& train);
  [[nodiscard]] Index sites() const override { return std::ssize(*train_); }
  [[nodiscard]] Index rank(Index site) const override;
  [[nodiscard]] Index likely_rank(Index site) const override;
  [[nodiscard]] Matrix cross(Index site, Toward toward, const Matrix& rows) const override;
  [[nodiscard]] const Core& core(Index site) const { return (*train_)[site]; }

 private:
  const Train* train_;
};

/// The Hadamard product of two trains, which outlive the chain.
class ProductChain final : public Chain {
 public:
  ProductChain(const Train& a, const Train& b);
  [[nodiscard]] Index sites() const override { return a_.sites(); }
  [[nodiscard]] Index rank(Index site) const override { return a_.rank(site) * b_.rank(site); }
  [[nodiscard]] Index likely_rank(Index site) const override;
  [[nodiscard]] Matrix cross(Index site, Toward toward, const Matrix& rows) const override;

 private:
  PlainChain a_, b_;
};

/// The lowest ranks within the rule; see `round`. All cores but the first have orthonormal rows.
Truncated compress(const Chain& chain, const Truncation& rule);

/// Throws `Fault::over_limit` if `rank` passes the rule's cap.
void require_rank(Index rank, const Truncation& rule);

}  // namespace tailtrain::tensor
