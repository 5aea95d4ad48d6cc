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
      whole += rank * std::pow(std::min(rank, std::ldexp(1.0, static_cast<int>(site))), 2);
      sketched +=
          rank * std::pow(std::min(static_cast<double>(wanted_[site]), std::ldexp(1.0, static_cast<int>(site))), 2);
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
        rows_[site] = product(mixing(wanted_[site], rows_[site].rows), rows_[site]);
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
  /// It keeps norms on average.
  Matrix mixing(Index rows, Index columns) {
    Matrix matrix{rows, columns};
    const double scale = std::sqrt(6 / static_cast<double>(rows));
    for (Complex& entry : matrix.data) {
      const double real = random_.uniform() - 0.5;
      entry = scale * Complex(real, random_.uniform() - 0.5);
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
Truncated orthonormal_from_left(const ImplicitTrain& target, const Truncation& rule) {
  Sketch sketch(target);
  const bool sketched = sketch.pays();
  if (sketched) sketch.draw(1);
  const double tolerance = sketch_share * rule.tolerance / std::sqrt(static_cast<double>(target.sites()));
  Truncated result;
  result.train.reserve(target.sites());
  Matrix carried = identity(1);
  for (Index site = 0; site + 1 < target.sites(); ++site) {
    Matrix stacked = target.contract(site, Toward::right, carried);
    Factors factors;
    if (sketched) {
      factors = sketched_basis(stacked, site + 1, sketch, tolerance, rule);
    } else if (stacked.rows <= stacked.columns) {
      factors.basis = identity(stacked.rows);
      factors.weights = std::move(stacked);
    } else {
      factors = pivoted_qr(stacked, 0);
    }
    result.train.push_back(from_left_unfolding(factors.basis));
    result.discarded = std::hypot(result.discarded, factors.dropped);
    carried = std::move(factors.weights);
  }
  result.train.push_back(from_left_unfolding(target.contract(target.sites() - 1, Toward::right, carried)));
  return result;
}

}  // namespace

void require_tolerance(const Truncation& rule) {
  if (!(rule.tolerance >= 0)) throw Error(Fault::failed, "the tolerance of a truncation is negative or NaN");
}

Truncated truncate_from_right(Truncated result, const Truncation& rule) {
  Train& train = result.train;
  const double floor = rounding_floor * frobenius_norm(left_unfolding(train.back()));
  // Each core is rounded in both sweeps.
  const double noise = floor * std::sqrt(2.0 * static_cast<double>(train.size()));
  // The two sweeps drop parts that are orthogonal to each other, so all squares add.
  result.discarded = std::hypot(result.discarded, noise);
  for (std::size_t site = train.size() - 1; site > 0; --site) {
    const double spent = std::min(result.discarded / std::max(rule.tolerance, std::numeric_limits<double>::min()), 1.0);
    const double share = rule.tolerance * std::sqrt((1 - spent * spent) / static_cast<double>(site));
    const Factors factors = truncated_svd(right_unfolding(train[site]).transposed(), std::max(share, floor));
    require_rank(factors.basis.columns, rule);
    result.discarded = std::hypot(result.discarded, factors.dropped);
    train[site] = from_right_unfolding(factors.basis.transposed());
    train[site - 1] = from_left_unfolding(product(left_unfolding(train[site - 1]), factors.weights.transposed()));
  }
  return result;
}

Truncated round(const ImplicitTrain& target, const Truncation& rule) {
  require_tolerance(rule);
  return truncate_from_right(orthonormal_from_left(target, rule), rule);
}

Truncated round(const Train& train, const Truncation& rule) { return round(StoredTrain(train), rule); }

Truncated multiply(const Train& a, const Train& b, const Truncation& rule) {
  return round(HadamardProduct(a, b), rule);
}

}  // namespace tailtrain::tensor
