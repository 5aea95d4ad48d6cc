#include "engine/grid/density.hpp"

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::grid {

using namespace heuristics;

Estimate mass_of(const Batch& batch, std::size_t row, Atom atom) {
  const auto mass = batch.closed_form(row, Question::pmf, atom.value);
  return mass ? *mass : Estimate{atom.mass, batch.facts(row).bias};
}

Density::Density(std::shared_ptr<const Batch> batch, std::size_t row, std::span<const Atom> atoms,
                 std::vector<double> breakpoints)
    : batch_(std::move(batch)), row_(row), facts_(batch_->facts(row)), breakpoints_(std::move(breakpoints)) {
  for (const Atom& atom : atoms) {
    const Estimate mass = mass_of(*batch_, row_, atom);
    atoms_.emplace_back(atom.value, mass);
    mass_ = {mass_.value - mass.value, mass_.error + mass.error + numbers::epsilon};
  }
  given_by_cdf_ = batch_->moment_errors().cumulants != MomentErrors{}.cumulants &&
                  batch_->composed_of(row_).value_or(RowComposition{}).parts.empty();
  // Two that differ by rounding alone are one.
  const auto meet = [](double one, double next) {
    return std::isfinite(next - one) && next - one <= amount_slack * numbers::epsilon * std::abs(one);
  };
  std::erase_if(breakpoints_,
                [&](double x) { return std::isinf(x) || meet(facts_.lower, x) || meet(x, facts_.upper); });
  std::ranges::sort(breakpoints_);
  breakpoints_.erase(std::unique(breakpoints_.begin(), breakpoints_.end(), meet), breakpoints_.end());
}

Density::Density(std::shared_ptr<const pool::Pool> pool) : pool_(std::move(pool)), mass_(pool_->mass()) {
  facts_.lower = 0;
  facts_.upper = pool_->upper();
  facts_.cumulants[0] = pool_->usual_amount();
  facts_.cumulants[1] = facts_.cumulants[0] * facts_.cumulants[0];
}

bool Density::densities(std::span<const double> x, std::span<double> out) const {
  return !pool_ && atoms_.empty() && batch_->densities(row_, x, out);
}

double Density::seconds_each() const {
  if (given_by_cdf_) return seconds_a_given_tail;
  return std::clamp(facts_.cost * 1e-9, least_seconds_a_tail, most_seconds_a_tail);
}

Estimate Density::less_atoms(Question question, double x) const {
  Estimate answer = batch_->closed_form(row_, question, x).value_or(Estimate{0, infinity});
  const bool upper = question == Question::sf || question == Question::excess;
  const bool counted = question == Question::sf || question == Question::cdf;
  Estimate atomic;
  for (const auto& [value, mass] : atoms_) {
    const double weight = (value > x) != upper ? 0 : counted ? 1 : std::abs(value - x);
    atomic = {atomic.value + weight * mass.value, atomic.error + weight * mass.error};
  }
  if (atomic.value == 0) return answer;
  return {std::max(answer.value - atomic.value, 0.0),
          answer.error + atomic.error + 4 * numbers::epsilon * atomic.value};
}

Estimate Density::tail(bool upper, double x) const {
  if (upper ? x >= facts_.upper : x <= facts_.lower) return {};
  if (upper ? x <= facts_.lower : x >= facts_.upper) return mass_;
  KnownValues& known = known_.at(upper ? 1 : 0);
  if (known.size() >= most_known_tails) known = {};
  return known.at(x, [&] { return tail_once(upper, x); });
}

Estimate Density::tail_once(bool upper, double x) const {
  ++asked_;
  if (pool_) return pool_->tail(upper, x);
  return less_atoms(upper ? Question::sf : Question::cdf, x);
}

double Density::atomic_tail(bool upper, double x) const {
  double total = 0;
  for (const auto& [value, mass] : atoms_) total += (upper ? value >= x : value <= x) ? mass.value : 0;
  return total;
}

Estimate Density::overshoot(bool upper, double x) const {
  if (pool_) return upper ? pool_->excess(x) : Estimate{0, infinity};
  return less_atoms(upper ? Question::excess : Question::deficit, x);
}

Density::Bulk Density::bulk() const {
  if (bulk_) return *bulk_;
  const double sd = std::sqrt(facts_.cumulants[1]);
  const double start =
      std::isfinite(facts_.cumulants[0]) ? facts_.cumulants[0] : std::clamp(0.0, facts_.lower, facts_.upper);
  const auto below = [&](double x) { return tail(false, x).value / mass_.value; };
  // Strides that double from the start, then bisection: the first point whose lower tail is near `level`.
  const auto near_quantile = [&](double level, double from, double stride) {
    const double side = below(from) < level ? 1 : -1;
    double inside = from, outside = from;
    for (; side * (below(outside) - level) < 0 && std::isfinite(4 * stride); stride *= 2) {
      inside = outside;
      outside = std::clamp(from + side * stride, facts_.lower, facts_.upper);
    }
    for (int i = 0; i < most_bulk_bisections && std::abs(below(outside) - level) > bulk_level_slack; ++i) {
      const double middle = inside / 2 + outside / 2;
      (side * (below(middle) - level) < 0 ? inside : outside) = middle;
    }
    return outside;
  };
  const double stride = std::isnormal(sd) ? sd : std::max(std::abs(start), 1.0);
  const double median = near_quantile(0.5, start, stride);
  const double scale = near_quantile(0.75, median, stride) - median;
  return bulk_.emplace(Bulk{median, std::max({scale, least_bulk_share * std::abs(median), least_bulk_share * stride})});
}

}  // namespace tailtrain::grid
