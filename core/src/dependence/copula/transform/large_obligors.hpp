#pragma once

#include "dependence/copula/book/book.hpp"
#include "dependence/copula/transform/band.hpp"

namespace tailtrain::copula {

/// The product of the transforms of a sector's obligors that are too large for a series. Many threads may call it.
class LargeObligors {
 public:
  /// Stairs that were laid for a band, by severity and the octave of the amount.
  struct LaidStairs {
    Stairs stairs;
    /// The band sees the law as clamped to these. The rest matters to the mean alone.
    double from = -infinity, to = infinity;
    std::vector<Latent> latents;
  };
  using StairCache = std::map<std::pair<const Severity*, int>, LaidStairs>;

  /// What an obligor costs at one value of the factors, and once; and the rows that it must keep.
  struct Cost {
    double each = 0, once = 0, rows = 0;
  };
  static Cost cost_of(const Book& book, const Obligor& one, const Band& band);

  /// With `slopes`, it can `pull`. `book` and `cache` outlive it.
  LargeObligors(const Book& book, std::vector<const Obligor*> obligors, const Band& band, bool keep_phases, bool slopes,
                StairCache& cache, const Context& context);

  [[nodiscard]] bool empty() const { return obligors_.empty(); }
  /// Multiplies out[first + i] by the product at ys[i].
  void multiply_into(Rows& out, std::size_t first, std::span<const double> ys, double common) const;

  /// A linear functional, with the transform of all rows as a factor, and the column of the shares that it adds to.
  struct Pull {
    const Rows* weighted;
    std::size_t column;
  };
  /// Adds to each row's share the sum over i and k of Re weighted[i][k] E[row exp(z_k L)] / E exp(z_k L), where L is
  /// its obligor's loss at ys[i].
  void pull(std::span<const Pull> pulls, std::span<const double> ys, double common, Matrix& shares) const;

 private:
  /// What is kept of a step: E exp(z loss) and E[loss exp(z loss)], or the stairs that give them.
  struct Kept {
    std::size_t latent = 0;
    Rows rows;
    const LaidStairs* tied = nullptr;
  };
  class Evaluator;

  const Book& book_;
  std::vector<const Obligor*> obligors_;
  Band band_;
  /// The distinct ones.
  std::vector<Latent> latents_;
  /// It runs through the obligors' steps.
  std::vector<Kept> kept_;
  std::size_t most_steps_ = 0;
};

/// out = E[X exp(z X)] / E exp(z X) for weight * a row's X, by differences of its CGF.
void slope_of_cgf(const Batch& batch, std::size_t row, double weight, const Band& band, Row out);
/// E exp(z X), and unless `slope` is empty E[X exp(z X)].
void transform_of_row(const Batch& batch, std::size_t row, double weight, const Band& band, Row value, Row slope);

}  // namespace tailtrain::copula
