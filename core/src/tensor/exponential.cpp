/// exp(rate * k) is the product over the bits of k of exp(rate * 2^place), so a sum of terms has diagonal cores.
#include <tailtrain/tensor/implicit_train.hpp>

#include "tensor/heuristics.hpp"

namespace tailtrain::tensor {
namespace {

/// What a term is multiplied by when the bit at `site` is set.
Complex factor_of_bit(const Term& term, std::size_t bits, std::size_t site) {
  return std::exp(term.rate * std::ldexp(1.0, static_cast<int>(bits - 1 - site)));
}

class ExponentialSum final : public ImplicitTrain {
 public:
  ExponentialSum(std::size_t bits, std::span<const Term> terms)
      : terms_(terms), factors_{std::ssize(terms), static_cast<Index>(bits)} {
    for (Index site = 0; site < factors_.columns; ++site) {
      for (Index term = 0; term < factors_.rows; ++term) {
        const Complex factor = factor_of_bit(terms[term], bits, site);
        factors_(term, site) = std::norm(factor) < negligible_square ? 0 : factor;
      }
    }
  }

  [[nodiscard]] Index sites() const override { return factors_.columns; }
  [[nodiscard]] Index rank(Index site) const override { return site == 0 || site == sites() ? 1 : factors_.rows; }
  [[nodiscard]] Index likely_rank(Index site) const override { return std::min(rank(site), smooth_rank); }

  [[nodiscard]] Matrix contract(Index site, Toward toward, const Matrix& rows) const override {
    const Index count = rows.rows;
    Matrix stacked{2 * count, rank(toward == Toward::right ? site + 1 : site)};
    for (Index term = 0; term < factors_.rows; ++term) {
      const Complex clear = site == 0 ? terms_[term].coefficient : 1;
      const Complex set = clear * factors_(term, site);
      const Index from = std::min(term, rows.columns - 1);
      const Index to = std::min(term, stacked.columns - 1);
      for (Index i = 0; i < count; ++i) {
        stacked(i, to) += clear * rows(i, from);
        stacked(count + i, to) += set * rows(i, from);
      }
    }
    return stacked;
  }

 private:
  std::span<const Term> terms_;
  Matrix factors_;
};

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
  return round(ExponentialSum(bits, terms), rule);
}

}  // namespace tailtrain::tensor
