/// Trains whose cores are too large to form, known by what they do to a few vectors.
#pragma once

#include <tailtrain/tensor/algebra.hpp>
#include <tailtrain/tensor/matrix.hpp>

namespace tailtrain::tensor {

enum class Toward { right, left };

class ImplicitTrain {
 public:
  virtual ~ImplicitTrain() = default;
  [[nodiscard]] virtual Index sites() const = 0;
  /// The size of the bond before `site`; 1 at both ends.
  [[nodiscard]] virtual Index rank(Index site) const = 0;
  /// A guess at that size after rounding.
  [[nodiscard]] virtual Index likely_rank(Index site) const = 0;
  /// Carries each row of `rows` across a core: the results for bit 0, stacked on those for bit 1.
  [[nodiscard]] virtual Matrix contract(Index site, Toward toward, const Matrix& rows) const = 0;
};

/// An ordinary train, which must outlive this.
class StoredTrain final : public ImplicitTrain {
 public:
  explicit StoredTrain(const Train& train) : train_(&train) { require_alike(train, train); }
  [[nodiscard]] Index sites() const override { return std::ssize(*train_); }
  [[nodiscard]] Index rank(Index site) const override { return site == sites() ? 1 : slice(core(site), 0).rows; }
  [[nodiscard]] Index likely_rank(Index site) const override;
  [[nodiscard]] Matrix contract(Index site, Toward toward, const Matrix& rows) const override;
  [[nodiscard]] const Core& core(Index site) const { return (*train_)[site]; }

 private:
  const Train* train_;
};

/// The Hadamard product of two trains, which must outlive this.
class HadamardProduct final : public ImplicitTrain {
 public:
  HadamardProduct(const Train& a, const Train& b) : a_(a), b_(b) { require_alike(a, b); }
  [[nodiscard]] Index sites() const override { return a_.sites(); }
  [[nodiscard]] Index rank(Index site) const override { return a_.rank(site) * b_.rank(site); }
  [[nodiscard]] Index likely_rank(Index site) const override;
  [[nodiscard]] Matrix contract(Index site, Toward toward, const Matrix& rows) const override;

 private:
  StoredTrain a_, b_;
};

/// As `round` of a train. All cores but the first have orthonormal rows.
Truncated round(const ImplicitTrain& target, const Truncation& rule);

}  // namespace tailtrain::tensor
