#include "engine/exponential_sums.hpp"

namespace tailtrain {

RowTerms row_terms(const Batch& batch, std::size_t row, double theta) {
  const double weight = batch.weights()[row];
  RowTerms result;
  if (std::vector<Atom> atoms; batch.atoms(row, atoms, result.copies)) {
    for (const auto& [value, mass] : atoms) {
      if (mass > 0) result.terms.push_back({mass, value});
    }
  } else if (!batch.exponential_sum(row, theta * weight, result.terms)) {
    return {};
  }
  for (Term& term : result.terms) {
    // A plugin's terms hold above the real axis, and their conjugates below it.
    if (weight < 0) term = {std::conj(term.coefficient), std::conj(term.rate)};
    term.rate *= weight;
  }
  result.copies *= batch.counts()[row];
  return result;
}

bool has_terms(const Sum& sum, double theta) {
  return std::ranges::all_of(sum, [theta](const auto& batch) { return !row_terms(*batch, 0, theta).terms.empty(); });
}

Truncated power_of(Train base, double copies, const Truncator& truncator, Truncation rule, double floor) {
  rule.tolerance = std::max(rule.tolerance / copies, floor);
  Truncated square{std::move(base), 0};
  std::optional<Truncated> result;
  const auto times = [&](const Truncated& a, const Truncated& b) {
    Truncated product = truncator.multiply(a.train, b.train, rule);
    product.discarded += a.discarded + b.discarded;
    return product;
  };
  for (auto left = static_cast<std::uint64_t>(copies); left > 0; left >>= 1U) {
    if ((left & 1U) != 0) result = result ? times(*result, square) : square;
    if (left > 1) square = times(square, square);
  }
  return std::move(result).value_or(Truncated{});
}

}  // namespace tailtrain
