/// Rounding in two sweeps: an orthonormal basis for each bond from the left, then singular values from the right.
/// Where the bonds are far wider than the result, the bases come from a random sketch of what lies to their right
/// (Al Daas et al., "Randomized algorithms for rounding in the tensor-train format"), so that no wide core is formed.
#include "tensor/round.hpp"

#include "tensor/heuristics.hpp"
#include "tensor/kernels.hpp"

namespace tailtrain::tensor {
namespace {

void require_rank(Index rank, const Truncation& rule) {
  if (static_cast<std::size_t>(rank) <= rule.max_rank) return;
  throw Error(Fault::over_limit, "the tensor train needs a rank of at least " + std::to_string(rank) +
                                     ", but the cap is " + std::to_string(rule.max_rank) +
                                     ". Raise --max-rank, loosen --tol, or choose another --engine.");
}

/// The random rows that stand for everything to the right of each bond.
class Sketch {
 public:
  explicit Sketch(const ImplicitTrain& target)
      : target_(&target), wanted_(target.sites() + 1), rows_(target.sites() + 1) {
    for (Index site = 0; site <= target.sites(); ++site) wanted_[site] = target.likely_rank(site) + spare_samples;
  }

  /// Whether it is less work than orthogonalising the bonds whole.
  [[nodiscard]] bool pays() const {
    double whole = 0;
    double sketched = 0;
    for (Index site = 1; site < target_->sites(); ++site) {
      const auto rank = static_cast<double>(target_->rank(site));
      const auto rows = static_cast<double>(std::uint64_t{1} << std::min<Index>(site, max_bits));
      whole += rank * std::pow(std::min(rank, rows), 2);
      sketched += rank * std::pow(std::min(static_cast<double>(wanted_[site]), rows), 2);
    }
    return sketch_passes * sketched < whole;
  }

  /// Makes the rows of the bonds from `first` on.
  void draw(Index first) {
    const Index sites = target_->sites();
    // A bond has at most twice the independent samples of the next.
    for (Index site = first; site < sites; ++site) {
      wanted_[site + 1] = std::max(wanted_[site + 1], wanted_[site] / 2 + 1);
    }
    rows_[sites] = identity(1);
    exact_from_ = sites;
    for (Index site = sites - 1; site >= first; --site) {
      rows_[site] = target_->contract(site, Toward::left, rows_[site + 1]);
      if (rows_[site].rows > wanted_[site]) {
        rows_[site] = folded(rows_[site], wanted_[site]);
      } else if (exact_from_ == site + 1) {
        exact_from_ = site;
      }
    }
  }

  /// Widens the bond before `site`, and those after it that are no wider.
  void widen(Index site) {
    const Index narrow = wanted_[site];
    for (Index later = site; later < target_->sites(); ++later) {
      const Index wider = std::min(2 * std::min(wanted_[later], narrow), target_->rank(later) + spare_samples);
      wanted_[later] = std::max(wanted_[later], wider);
    }
    wanted_[site] = std::max(wanted_[site], narrow + spare_samples);
    draw(site);
  }

  [[nodiscard]] const Matrix& rows(Index site) const { return rows_[site]; }
  [[nodiscard]] bool exact(Index site) const { return site >= exact_from_; }

 private:
  /// The first `count` rows, each plus a random mix of all the later ones. That keeps norms on average.
  Matrix folded(const Matrix& rows, Index count) {
    Matrix result{count, rows.columns};
    for (Index j = 0; j < rows.columns; ++j) std::copy_n(&rows.data[j * rows.rows], count, &result(0, j));
    const MatrixView later{&rows.data[count], rows.rows - count, rows.columns, 1, rows.rows};
    add_product(mixing(count, later.rows), later, result.data.data(), count);
    return result;
  }

  Matrix mixing(Index rows, Index columns) {
    Matrix matrix{rows, columns};
    const double scale = std::sqrt(6 / static_cast<double>(rows));
    for (Complex& entry : matrix.data) {
      // One draw has bits enough for both parts.
      const std::uint64_t bits = random_();
      entry = scale * 0x1p-32 * Complex(static_cast<std::int32_t>(bits), static_cast<std::int32_t>(bits >> 32U));
    }
    return matrix;
  }

  const ImplicitTrain* target_;
  std::vector<Index> wanted_;
  std::vector<Matrix> rows_;
  Index exact_from_ = 0;
  Random random_{0};
};

/// A basis for the columns of `stacked` that matter to the right of the bond before `site`.
Factors sketched_basis(const Matrix& stacked, Index site, Sketch& sketch, double tolerance, const Truncation& rule) {
  for (;; sketch.widen(site)) {
    const Matrix samples = product(stacked, sketch.rows(site).transposed());
    const double floor = rounding_floor * frobenius_norm(samples);
    Factors factors = pivoted_qr(samples, std::max(tolerance, floor));
    const Index rank = factors.basis.columns;
    if (sketch.exact(site) || rank + spare_samples <= samples.columns ||
        rank >= std::min(stacked.rows, stacked.columns)) {
      factors.weights = product(factors.basis.adjoint(), stacked);
      factors.dropped = std::min(sketch_safety_factor * factors.dropped,
                                 std::max(sketch_safety_factor * tolerance, sketch_noise_floors * floor));
      return factors;
    }
    require_rank(rank / most_rank_reduction, rule);
  }
}

/// The target as a stored train whose cores, but for the last, have orthonormal columns.
Truncated orthonormal_by_sketch(const ImplicitTrain& target, Sketch& sketch, const Truncation& rule) {
  sketch.draw(1);
  const double tolerance = sketch_share * rule.tolerance / std::sqrt(static_cast<double>(target.sites()));
  Truncated result;
  Matrix carried = identity(1);
  for (Index site = 0; site + 1 < target.sites(); ++site) {
    Factors factors = sketched_basis(target.contract(site, Toward::right, carried), site + 1, sketch, tolerance, rule);
    result.train.push_back(from_left_unfolding(factors.basis));
    result.discarded = std::hypot(result.discarded, factors.dropped);
    carried = std::move(factors.weights);
  }
  result.train.push_back(from_left_unfolding(target.contract(target.sites() - 1, Toward::right, carried)));
  return result;
}

/// Deals out the tolerance to the bonds, from the last to the first. What they drop is orthogonal, so squares add.
class Allowance {
 public:
  // Each core is rounded in both sweeps.
  Allowance(const Truncation& rule, double norm, std::size_t sites, double discarded)
      : rule_(rule),
        floor_(rounding_floor * norm),
        discarded_(std::hypot(discarded, floor_ * std::sqrt(2.0 * static_cast<double>(sites)))) {}

  /// The basis that the bond before `site` keeps of these columns.
  Matrix basis(const MatrixView& matrix, std::size_t site) {
    const double spent = std::min(discarded_ / std::max(rule_.tolerance, std::numeric_limits<double>::min()), 1.0);
    const double share = rule_.tolerance * std::sqrt((1 - spent * spent) / static_cast<double>(site));
    Factors factors = truncated_basis(matrix, std::max(share, floor_));
    require_rank(factors.basis.columns, rule_);
    if (factors.dropped > 0) discarded_ = std::hypot(discarded_, factors.dropped);
    return std::move(factors.basis);
  }

  [[nodiscard]] double discarded() const { return discarded_; }

 private:
  Truncation rule_;
  double floor_, discarded_;
};

/// The core whose rows are the columns of `basis`, which has its entries for bit 0 above those for bit 1.
Core core_of_rows(const Matrix& basis) {
  const auto right = static_cast<std::size_t>(basis.rows / 2);
  Core core(basis.columns, right);
  const Complex* entry = basis.data.data();
  for (std::size_t a = 0; a < core.left; ++a) {
    for (std::size_t bit = 0; bit < 2; ++bit) {
      for (std::size_t b = 0; b < right; ++b) core(a, bit, b) = *entry++;
    }
  }
  return core;
}

/// The left bases are never formed: all that a bond's singular values need of them is their triangular factor.
Truncated round_whole(const ImplicitTrain& target, const Truncation& rule) {
  const auto sites = static_cast<std::size_t>(target.sites());
  std::vector<Matrix> lefts(sites + 1);
  lefts[0] = identity(1);
  for (Index site = 0; site < target.sites(); ++site) {
    Matrix stacked = target.contract(site, Toward::right, lefts[site]);
    lefts[site + 1] = stacked.rows <= stacked.columns ? std::move(stacked) : triangular_factor(stacked);
  }
  Allowance allowance(rule, frobenius_norm(lefts.back()), sites, 0);
  Train train;
  train.reserve(sites);
  Matrix carried = identity(1);
  for (Index site = target.sites() - 1; site > 0; --site) {
    const Matrix stacked = target.contract(site, Toward::left, carried);
    const Matrix basis = allowance.basis(product(stacked, lefts[site].transposed()), site);
    train.push_back(core_of_rows(basis));
    carried = product(basis.adjoint(), stacked);
    lefts[site] = {};
  }
  train.push_back(core_of_rows(target.contract(0, Toward::left, carried)));
  std::ranges::reverse(train);
  return {std::move(train), allowance.discarded()};
}

}  // namespace

void require_tolerance(const Truncation& rule) {
  if (!(rule.tolerance >= 0)) throw Error(Fault::failed, "the tolerance of a truncation is negative or NaN");
}

Truncated truncate_from_right(Truncated result, const Truncation& rule) {
  Train& train = result.train;
  Allowance allowance(rule, frobenius_norm(left_unfolding(train.back())), train.size(), result.discarded);
  for (std::size_t site = train.size() - 1; site > 0; --site) {
    const MatrixView matrix = right_unfolding(train[site]).transposed();
    const Matrix basis = allowance.basis(matrix, site);
    const Matrix weights = product(basis.adjoint(), matrix);
    train[site] = from_right_unfolding(basis.transposed());
    train[site - 1] = from_left_unfolding(product(left_unfolding(train[site - 1]), weights.transposed()));
  }
  result.discarded = allowance.discarded();
  return result;
}

Truncated round(const ImplicitTrain& target, const Truncation& rule) {
  require_tolerance(rule);
  Sketch sketch(target);
  if (!sketch.pays()) return round_whole(target, rule);
  return truncate_from_right(orthonormal_by_sketch(target, sketch, rule), rule);
}

Truncated round(const Train& train, const Truncation& rule) { return round(StoredTrain(train), rule); }

Truncated multiply(const Train& a, const Train& b, const Truncation& rule) {
  return round(HadamardProduct(a, b), rule);
}

}  // namespace tailtrain::tensor
