/// Rounding in two sweeps: an orthonormal basis for each bond from the left, then singular values from the right.
/// Where the bonds are far wider than the result, the bases come from a random sketch of what lies to their right
/// (Al Daas et al., "Randomized algorithms for rounding in the tensor-train format"), so that no wide core is formed.
#include <bit>

#include "tensor/algebra.hpp"
#include "tensor/chain.hpp"

namespace tailtrain::tensor {
namespace {

/// A basis is trusted when so many samples beyond it add nothing.
constexpr Index spare_samples = 6;
/// A sketch only estimates what it loses, so it gets this small share of the tolerance, and is charged
/// `sketch_doubt` times its estimate.
constexpr double sketch_share = 1.0 / 64;
constexpr double sketch_doubt = 8;

/// The random rows that stand for everything to the right of each bond.
class Sketch {
 public:
  explicit Sketch(const Chain& chain) : chain_(&chain), wanted_(chain.sites() + 1), rows_(chain.sites() + 1) {
    for (Index site = 0; site <= chain.sites(); ++site) wanted_[site] = chain.likely_rank(site) + spare_samples;
  }

  /// Whether it is less work than orthogonalising the bonds whole.
  [[nodiscard]] bool pays() const {
    double whole = 0;
    double sketched = 0;
    for (Index site = 1; site < chain_->sites(); ++site) {
      const auto rank = static_cast<double>(chain_->rank(site));
      whole += rank * std::pow(std::min(rank, std::ldexp(1.0, static_cast<int>(site))), 2);
      sketched +=
          rank * std::pow(std::min(static_cast<double>(wanted_[site]), std::ldexp(1.0, static_cast<int>(site))), 2);
    }
    constexpr double passes = 4;
    return passes * sketched < whole;
  }

  /// Makes the rows of the bonds from `first` on.
  void draw(Index first) {
    const Index sites = chain_->sites();
    // A bond has at most twice the independent samples of the next.
    for (Index site = first; site < sites; ++site) {
      wanted_[site + 1] = std::max(wanted_[site + 1], wanted_[site] / 2 + 1);
    }
    rows_[sites] = Matrix::Ones(1, 1);
    exact_from_ = sites;
    for (Index site = sites - 1; site >= first; --site) {
      rows_[site] = chain_->cross(site, Toward::left, rows_[site + 1]);
      if (rows_[site].rows() > wanted_[site]) {
        rows_[site] = product(view(mixing(wanted_[site], rows_[site].rows())), view(rows_[site]));
      } else if (exact_from_ == site + 1) {
        exact_from_ = site;
      }
    }
  }

  /// Widens the bond before `site`, and those after it that are no wider.
  void widen(Index site) {
    const Index narrow = wanted_[site];
    for (Index later = site; later < chain_->sites(); ++later) {
      const Index wider = std::min(2 * std::min(wanted_[later], narrow), chain_->rank(later) + spare_samples);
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
    Matrix matrix(rows, columns);
    const double scale = std::sqrt(6 / static_cast<double>(rows));
    for (Index i = 0; i < matrix.size(); ++i) {
      const double real = random_.uniform() - 0.5;
      matrix(i) = scale * Complex(real, random_.uniform() - 0.5);
    }
    return matrix;
  }

  const Chain* chain_;
  std::vector<Index> wanted_;
  std::vector<Matrix> rows_;
  Index exact_from_ = 0;
  Random random_{0};
};

/// A basis for the columns of `stacked` that matter to the right of the bond before `site`.
Factors sketched_basis(const Matrix& stacked, Index site, Sketch& sketch, double tolerance, const Truncation& rule) {
  for (;; sketch.widen(site)) {
    const Matrix samples = product(view(stacked), view(sketch.rows(site)).transposed());
    const double floor = rounding_floor * frobenius(view(samples));
    Factors factors = pivoted_qr(view(samples), std::max(tolerance, floor));
    const Index rank = factors.basis.cols();
    if (sketch.exact(site) || rank + spare_samples <= samples.cols() ||
        rank >= std::min(stacked.rows(), stacked.cols())) {
      factors.weights = product(view(factors.basis).adjoint(), view(stacked));
      // At the floor the rest is mostly the noise of the samples themselves.
      factors.dropped = std::min(sketch_doubt * factors.dropped, std::max(sketch_doubt * tolerance, 4 * floor));
      return factors;
    }
    // The second sweep seldom takes more than a few from a rank, and never half.
    require_rank(rank / 2, rule);
  }
}

/// The chain as a train whose cores, but for the last, have orthonormal columns.
Truncated orthonormal_from_left(const Chain& chain, const Truncation& rule) {
  Sketch sketch(chain);
  const bool sketched = sketch.pays();
  if (sketched) sketch.draw(1);
  const double tolerance = sketch_share * rule.tolerance / std::sqrt(static_cast<double>(chain.sites()));
  Truncated result;
  Matrix carried = Matrix::Ones(1, 1);
  for (Index site = 0; site + 1 < chain.sites(); ++site) {
    Matrix stacked = chain.cross(site, Toward::right, carried);
    Factors factors;
    if (sketched) {
      factors = sketched_basis(stacked, site + 1, sketch, tolerance, rule);
    } else if (stacked.rows() <= stacked.cols()) {
      factors.basis = Matrix::Identity(stacked.rows(), stacked.rows());
      factors.weights = std::move(stacked);
    } else {
      factors = pivoted_qr(view(stacked), 0);
    }
    result.train.push_back(core_of_tall(view(factors.basis)));
    result.discarded = std::hypot(result.discarded, factors.dropped);
    carried = std::move(factors.weights);
  }
  result.train.push_back(core_of_tall(view(chain.cross(chain.sites() - 1, Toward::right, carried))));
  return result;
}

}  // namespace

void require_rank(Index rank, const Truncation& rule) {
  if (static_cast<std::size_t>(rank) <= rule.max_rank) return;
  throw Error(Fault::over_limit, "the tensor train needs a rank of at least " + std::to_string(rank) +
                                     ", but the cap is " + std::to_string(rule.max_rank) +
                                     ". Raise --max-rank, loosen --tol, or choose another --engine.");
}

Truncated compress(const Chain& chain, const Truncation& rule) {
  if (!(rule.tolerance >= 0)) throw Error(Fault::failed, "the tolerance of a truncation is negative or NaN");
  Truncated result = orthonormal_from_left(chain, rule);
  Train& train = result.train;
  const double floor = rounding_floor * frobenius(tall(train.back()));
  // Each core is rounded in both sweeps.
  const double noise = floor * std::sqrt(2.0 * static_cast<double>(train.size()));
  // The two sweeps drop parts that are orthogonal to each other, so all squares add.
  result.discarded = std::hypot(result.discarded, noise);
  for (std::size_t site = train.size() - 1; site > 0; --site) {
    const double spent = std::min(result.discarded / std::max(rule.tolerance, std::numeric_limits<double>::min()), 1.0);
    const double share = rule.tolerance * std::sqrt((1 - spent * spent) / static_cast<double>(site));
    const Factors factors = principal_part(wide(train[site]).transposed(), std::max(share, floor));
    require_rank(factors.basis.cols(), rule);
    result.discarded = std::hypot(result.discarded, factors.dropped);
    train[site] = core_of_wide(view(factors.basis).transposed());
    train[site - 1] = core_of_tall(view(product(tall(train[site - 1]), view(factors.weights).transposed())));
  }
  return result;
}

Truncated round(const Train& train, const Truncation& rule) { return compress(PlainChain(train), rule); }

Truncated multiply(const Train& a, const Train& b, const Truncation& rule) {
  return compress(ProductChain(a, b), rule);
}

double norm(const Train& train) {
  const PlainChain chain(train);
  Matrix carried = Matrix::Ones(1, 1);
  for (Index site = 0; site < chain.sites(); ++site) {
    carried = pivoted_qr(view(chain.cross(site, Toward::right, carried)), 0).weights;
  }
  return frobenius(view(carried));
}

Complex inner(const Train& a, const Train& b) {
  require_alike(a, b);
  const PlainChain chain(b);
  Matrix carried = Matrix::Ones(1, 1);
  for (Index site = 0; site < chain.sites(); ++site) {
    carried = product(tall(a[site]).adjoint(), view(chain.cross(site, Toward::right, carried)));
  }
  return carried(0, 0);
}

// Entry (high, low) is a row for the low bits times a column for the high bits, and there are about sqrt(size) of each.
void expand(const Train& train, std::uint64_t first, std::span<Complex> out) {
  const PlainChain chain(train);
  if (out.empty()) return;
  const std::uint64_t last = first + out.size() - 1;
  if (last < first || last >> train.size() != 0) throw Error(Fault::failed, "a run of entries passes the grid's end");
  const auto middle = chain.sites() - static_cast<Index>(std::bit_width(out.size()) / 2);
  Matrix lows = Matrix::Ones(1, 1);
  for (Index site = chain.sites(); site-- > middle;) lows = chain.cross(site, Toward::left, lows);
  Matrix highs = Matrix::Ones(1, 1);
  for (Index site = 0; site < middle; ++site) {
    const Matrix both = product(wide(train[site]).transposed(), view(highs));
    const auto from = first >> (chain.sites() - 1 - site);
    highs.resize(chain.rank(site + 1), static_cast<Index>((last >> (chain.sites() - 1 - site)) - from + 1));
    for (Index j = 0; j < highs.cols(); ++j) {
      const Index child = j + static_cast<Index>(from % 2);
      for (Index b = 0; b < highs.rows(); ++b) highs(b, j) = both(child % 2 + 2 * b, child / 2);
    }
  }
  const Matrix entries = product(view(lows), view(highs));
  std::copy_n(entries.data() + first % lows.rows(), out.size(), out.begin());
}

}  // namespace tailtrain::tensor
