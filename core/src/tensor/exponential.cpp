/// exp(rate * k) is the product over the bits of k of exp(rate * 2^place), so a sum of terms has diagonal cores.
#include "tensor/heuristics.hpp"
#include "tensor/kernels.hpp"
#include "tensor/round.hpp"

namespace tailtrain::tensor {
namespace {

/// What a term is multiplied by when the bit at `site` is set.
Complex factor_of_bit(const Term& term, std::size_t bits, std::size_t site) {
  return std::exp(term.rate * std::ldexp(1.0, static_cast<int>(bits - 1 - site)));
}

/// The same sum with narrow bonds, exact to rounding. With the terms in the order of |rate|, a bond has:
///   - the powers of v = (k - its middle) / length, for the first terms, which hardly change over the indices after it;
///   - a state for each of the next terms;
///   - one for "all bits so far are 0", for the last terms, which any of those bits would make negligible.
class ExponentialSum final : public ImplicitTrain {
 public:
  ExponentialSum(std::size_t bits, std::span<const Term> terms) : terms_(terms.begin(), terms.end()), bonds_(bits + 1) {
    std::ranges::stable_sort(terms_, {}, [](const Term& term) { return size_of(term.rate); });
    const Index count = std::ssize(terms_);
    bonds_.front() = {std::ldexp(1.0, static_cast<int>(bits)), 0, 0, 0, 1};
    for (std::size_t site = 1; site < bits; ++site) {
      Bond& bond = bonds_[site] = bonds_[site - 1];
      bond.length /= 2;
      while (bond.first < count && size_of(terms_[bond.first].rate) * bond.length <= 1) ++bond.first;
      const Index least_end = std::max(bond.first, bond.end);
      bond.end = count;
      while (bond.end > least_end && terms_[bond.end - 1].rate.real() * bond.length < negligible_exponent) --bond.end;
      bond.powers = bond.first > 0 ? taylor_terms : 0;
      bond.waiting = bond.end < count ? 1 : 0;
    }
    bonds_.back() = {1, 1, count, count, 0};
    for (std::size_t site = 0; site < bits; ++site) cores_.push_back(core_between(bonds_[site], bonds_[site + 1]));
  }

  [[nodiscard]] Index sites() const override { return std::ssize(cores_); }
  [[nodiscard]] Index rank(Index site) const override {
    return bonds_[site].state(bonds_[site].end) + bonds_[site].waiting;
  }
  [[nodiscard]] Index likely_rank(Index site) const override { return std::min(rank(site), smooth_rank); }

  [[nodiscard]] Matrix contract(Index site, Toward toward, const Matrix& rows) const override {
    const bool right = toward == Toward::right;
    const Index count = rows.rows;
    Matrix stacked{2 * count, rank(right ? site + 1 : site)};
    for (Index bit = 0; bit < 2; ++bit) {
      const MatrixView block = right ? cores_[site].to_powers[bit] : cores_[site].to_powers[bit].transposed();
      add_product({rows.data.data(), count, block.rows}, block, &stacked(bit * count, 0), stacked.rows);
    }
    for (const auto& [before, after, clear, set] : cores_[site].links) {
      const Index from = right ? before : after, to = right ? after : before;
      for (Index i = 0; i < count; ++i) {
        const Complex entry = rows(i, from);
        stacked(i, to) += clear * entry;
        stacked(count + i, to) += set * entry;
      }
    }
    return stacked;
  }

  /// For each state of a bond, a bound on the L2 norm of its function of the later bits.
  [[nodiscard]] std::vector<double> norms(Index site) const {
    const Bond& bond = bonds_[site];
    const auto norm_of = [&](Index term) {
      const double growth = 2 * terms_[term].rate.real();
      return std::sqrt(growth < 0 ? std::min(bond.length, 1 - 1 / growth)
                                  : bond.length * std::exp(growth * bond.length));
    };
    std::vector<double> norms;
    norms.reserve(rank(site));
    for (int n = 0; n < bond.powers; ++n) norms.push_back(std::ldexp(std::sqrt(bond.length / (2 * n + 1)), -n));
    for (Index term = bond.first; term < bond.end; ++term) norms.push_back(norm_of(term));
    if (bond.waiting == 0) return norms;
    double& rest = norms.emplace_back(1 / tame_square);
    for (Index term = bond.end; term < std::ssize(terms_); ++term)
      rest += size_of(terms_[term].coefficient) * norm_of(term);
    return norms;
  }

 private:
  /// `length` indices follow it. The terms from `first` up to `end` have states of their own.
  struct Bond {
    double length = 1;
    Index powers = 0, first = 0, end = 0, waiting = 0;

    [[nodiscard]] Index state(Index term) const { return powers + term - first; }
  };
  /// The entries of a core for bit 0 and for bit 1.
  struct Link {
    Index before, after;
    Complex clear, set;
  };
  struct SparseCore {
    /// From the first states of one bond to the powers of the next, for each bit.
    std::array<Matrix, 2> to_powers;
    std::vector<Link> links;
  };

  static double size_of(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

  [[nodiscard]] SparseCore core_between(const Bond& before, const Bond& after) const {
    SparseCore core;
    core.to_powers.fill({before.state(std::min(after.first, before.end)), after.powers});
    // v is (v' + bit - 1/2) / 2, in the v' of the next bond.
    for (Index bit = 0; bit < 2; ++bit) {
      Matrix& block = core.to_powers[bit];
      if (before.powers > 0) block(0, 0) = 1;
      for (Index n = 1; n < before.powers; ++n) {
        for (Index m = 0; m < std::min(n + 1, after.powers); ++m)
          block(n, m) = (bit == 0 ? -0.25 : 0.25) * block(n - 1, m) + (m > 0 ? 0.5 * block(n - 1, m - 1) : 0);
      }
    }
    const Index waiting = before.state(before.end);
    std::array<std::array<std::complex<long double>, taylor_terms>, 2> from_waiting{};
    for (Index term = before.first; term < after.end; ++term) {
      const auto [coefficient, rate] = terms_[term];
      const bool waited = term >= before.end;
      const Complex clear = waited ? coefficient : 1;
      const Complex set = rate.real() * after.length < negligible_exponent ? 0 : clear * std::exp(rate * after.length);
      if (term >= after.first) {
        core.links.push_back({waited ? waiting : before.state(term), after.state(term), clear, set});
        continue;
      }
      Complex taylor = after.length > 1 ? std::exp(rate * ((after.length - 1) / 2)) : 1;
      for (Index n = 0; n < after.powers && size_of(taylor) > 1 / tame_square; ++n) {
        for (Index bit = 0; bit < 2; ++bit) {
          const Complex entry = (bit == 0 ? clear : set) * taylor;
          if (waited) {
            from_waiting[bit][n] += entry;
          } else {
            core.to_powers[bit](before.state(term), n) = entry;
          }
        }
        taylor *= rate * (after.length / static_cast<double>(n + 1));
      }
    }
    for (Index n = 0; n < after.powers && after.first > before.end; ++n)
      core.links.push_back({waiting, n, Complex(from_waiting[0][n]), Complex(from_waiting[1][n])});
    if (after.waiting > 0) core.links.push_back({waiting, after.state(after.end), 1, 0});
    return core;
  }

  std::vector<Term> terms_;
  std::vector<Bond> bonds_;
  std::vector<SparseCore> cores_;
};

/// The first sweep of rounding. With each of a bond's r states scaled to a norm of at most 1, what a QR drops there
/// moves the sum by at most sqrt(r) times as much.
Truncated orthonormal_by_norms(const ExponentialSum& sum, double tolerance) {
  Truncated result;
  Matrix carried = identity(1);
  for (Index site = 0; site + 1 < sum.sites(); ++site) {
    Matrix stacked = sum.contract(site, Toward::right, carried);
    const std::vector<double> norms = sum.norms(site + 1);
    for (Index j = 0; j < stacked.columns; ++j) {
      for (Complex& entry : std::span(&stacked(0, j), stacked.rows)) entry *= norms[j];
    }
    const double gain = std::sqrt(static_cast<double>(stacked.columns));
    const double share = tolerance / std::sqrt(static_cast<double>(sum.sites()));
    Factors factors = pivoted_qr(stacked, std::max(share, rounding_floor * frobenius_norm(stacked)) / gain);
    result.train.push_back(from_left_unfolding(factors.basis));
    result.discarded = std::hypot(result.discarded, gain * factors.dropped);
    carried = std::move(factors.weights);
    for (Index j = 0; j < carried.columns; ++j) {
      for (Complex& entry : std::span(&carried(0, j), carried.rows)) entry *= 1 / norms[j];
    }
  }
  result.train.push_back(from_left_unfolding(sum.contract(sum.sites() - 1, Toward::right, carried)));
  return result;
}

}  // namespace

Train exponential(std::size_t bits, Term term) { return exponential_sum(bits, {&term, 1}); }

Train exponential_sum(std::size_t bits, std::span<const Term> terms) {
  const std::size_t rank = std::max<std::size_t>(terms.size(), 1);
  Train train;
  for (std::size_t site = 0; site < bits; ++site) {
    Core& core = train.emplace_back(site == 0 ? 1 : rank, site + 1 == bits ? 1 : rank);
    for (std::size_t term = 0; term < terms.size(); ++term) {
      const Complex clear = site == 0 ? terms[term].coefficient : 1;
      const std::size_t a = std::min(term, core.left - 1);
      const std::size_t b = std::min(term, core.right - 1);
      core(a, 0, b) += clear;
      core(a, 1, b) += clear * factor_of_bit(terms[term], bits, site);
    }
  }
  return train;
}

Truncated exponential_sum(std::size_t bits, std::span<const Term> terms, const Truncation& rule) {
  if (terms.empty()) return {exponential_sum(bits, terms)};
  require_tolerance(rule);
  const ExponentialSum sum(bits, terms);
  for (Index site = 0; site < sum.sites(); ++site) {
    if (sum.rank(site) > widest_unsketched_sum) return round(sum, rule);
  }
  return truncate_from_right(orthonormal_by_norms(sum, first_sweep_share * rule.tolerance), rule);
}

}  // namespace tailtrain::tensor
