#include "dependence/portfolio_base.hpp"

#include "contributions/euler.hpp"
#include "contributions/heuristics.hpp"
#include "dependence/copula/means.hpp"
#include "dependence/heuristics.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain::dependence {

Law& PortfolioBase::law() {
  if (!law_) law_ = make_law();
  return *law_;
}

const copula::Book& PortfolioBase::book() {
  if (book_) return *book_;
  const Sum rows = book_rows();
  if (!tied_.layout) tied_.layout.emplace(model_, tied_.settings, rows, context_);
  find_tied_means(book_.emplace(model_, tied_.settings, rows, *tied_.layout, tied_.borrowers.of_rows(), context_),
                  context_);
  book_->is_for_shares_only = law_ != nullptr;
  return *book_;
}

copula::CopulaLaw& PortfolioBase::book_law() { return book_law_ ? *book_law_ : book_law_.emplace(book(), context_); }

copula::OutcomeLaw* PortfolioBase::outcome_law() {
  if (!outcome_law_) outcome_law_ = copula::OutcomeLaw::of(book(), book_law().survey(), context_);
  return outcome_law_->get();
}

std::vector<Finding> PortfolioBase::contributions(Shared shared, double level, const std::string& by,
                                                  double tolerance) {
  const ShareTable table(model_, by);
  if (!(level >= 0 && level < 1)) refuse_input("contributions need a level in [0, 1), but it is {}.", level);
  if (level == 0 && shared == Shared::shortfall)
    return table.fill(tied_.facilities, tied_.borrowers.by_facility(means()));
  if (const std::tuple asked(shared, level, tolerance); asked != shared_at_) {
    shares_ = tied_.borrowers.by_facility(shares(shared, level, tolerance));
    shared_at_ = asked;
  }
  return table.fill(tied_.facilities, shares_);
}

std::vector<Estimate> PortfolioBase::shares_by_transform(Shared shared, double level, double tolerance) {
  if (copula::OutcomeLaw* listed = outcome_law()) return listed->euler_shares(shared, level, tolerance);
  const std::vector<double> sizes = copula::row_sizes(sum_);
  return euler_shares(book(), book_law(), {shared, level, tolerance, law(), slopes_of_others(book()), sizes}, context_);
}

std::vector<Estimate> PortfolioBase::means() const {
  std::vector<Estimate> means;
  for (const auto& batch : sum_) {
    for (std::uint32_t row = 0; row < batch->rows(); ++row) {
      const double mean = batch->facts(row).cumulants[0] * batch->weights()[row] * batch->counts()[row];
      means.push_back({mean, std::isfinite(mean) ? 16 * epsilon * std::abs(mean) + row_mean_error(*batch, row) : 0});
      if (std::isnan(mean)) means.back() = outline_of({batch->select({&row, 1}, {}, {})}).cumulants[0];
    }
  }
  if (book_) {
    for (const auto& [row, mean] : book_->tied_means) means[row] = mean;
  }
  return means;
}

/// Where VaR is the lower end of the support and every row is then at its own, those ends. Else none.
std::vector<Estimate> PortfolioBase::lowest_losses(double level) {
  const Outline& outline = law().outline();
  const double tail = 1 - level, above = outline.mean() - outline.lower;
  if (!std::isfinite(outline.lower) || !(outline.atom_mass >= level)) return {};
  // The second moment shows how much mass at least lies past the end.
  if (above * above > tail * (above * above + outline.cumulants[1].value)) return {};
  const Estimate past =
      level == 0 ? Estimate() : law().ask(Question::sf, outline.lower, {0, heuristics::edge_tail_accuracy * tail});
  if (!(past.value + past.error <= tail)) return {};
  std::vector<Estimate> ends;
  double lowest = 0, size = 0;
  for (const auto& batch : sum_) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Facts facts = batch->facts(row);
      const double scale = batch->weights()[row] * batch->counts()[row];
      const double least = scale == 0 ? 0 : scale * (scale > 0 ? facts.lower : facts.upper);
      ends.push_back({least, 4 * epsilon * std::abs(least)});
      lowest += least;
      size += std::abs(least);
    }
  }
  const bool together = std::isfinite(size) && std::abs(lowest - outline.lower) <= heuristics::same_atom_share * size;
  return together ? ends : std::vector<Estimate>();
}

std::vector<Estimate> PortfolioBase::shares(Shared shared, double level, double tolerance) {
  const std::vector<Estimate> plain = means();
  if (plain.empty()) return {};
  if (shared == Shared::var) {
    if (plain.size() == 1) return {law().ask(Question::quantile, level, {tolerance, 0})};
    if (std::vector<Estimate> ends = lowest_losses(level); !ends.empty()) return ends;
    if (level == 0) refuse_input("VaR at the level 0 has no shares here. Give a level in (0, 1).");
    return var_shares(plain, level, tolerance);
  }
  if (plain.size() == 1) return {expected_shortfall(law(), level, tolerance)};
  std::vector<Estimate> found(plain.size(), {0, infinity});
  if (!simulated()) {
    // The outcomes left out then have every row at its lower end.
    if (std::vector<Estimate> ends =
            std::isfinite(law().outline().mean()) ? lowest_losses(level) : std::vector<Estimate>();
        !ends.empty()) {
      for (std::size_t row = 0; row < ends.size(); ++row)
        ends[row] = {(plain[row].value - level * ends[row].value) / (1 - level),
                     (plain[row].error + ends[row].error) / (1 - level)};
      return ends;
    }
    found = shortfall_shares(plain, level, tolerance);
  }
  if (std::ranges::none_of(found, [](Estimate share) { return std::isinf(share.error); })) return found;

  const std::vector<Estimate> drawn = simulation().shares(level, tolerance);
  double sum = 0, errors = 0;
  for (std::size_t row = 0; row < found.size(); ++row) {
    if (std::isinf(found[row].error)) found[row] = plain[row].value == infinity ? plain[row] : drawn[row];
    sum += found[row].value;
    errors += found[row].error;
  }
  // The shares' scenarios are not the law's. The gap between their two values of ES is spread by the errors.
  const double gap = expected_shortfall(law(), level, tolerance).value - sum;
  for (Estimate& share : std::isfinite(gap + errors) && errors > 0 ? std::span(found) : std::span<Estimate>()) {
    share = {share.value + gap * share.error / errors, share.error * (1 + std::abs(gap) / errors)};
  }
  return found;
}

}  // namespace tailtrain::dependence
