#include "solution/result.hpp"

#include <cstdlib>

#include "solve/solve.hpp"

namespace tailtrain {
namespace {

/// Whether every row is known to have this cumulant: it is declared finite, or both tails fall exponentially.
bool cumulant_exists(const Sum& sum, std::size_t index) {
  for (const auto& batch : sum) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const Facts facts = batch->facts(row);
      const bool light =
          (facts.lower > -infinity || facts.strip_lower < 0) && (facts.upper < infinity || facts.strip_upper > 0);
      if (!light && !std::isfinite(facts.cumulants.at(index))) return false;
    }
  }
  return true;
}

/// The `dense` engine passes by the closed forms, the convolution, the trains and the factor model's own inversion. Two
/// heavy tails fit in no vector, and go to a plan that has no history.
Options another_way(const Options& given, const Outline& law) {
  const bool fits = std::isfinite(law.cumulants[1].value) || std::isfinite(law.lower) || std::isfinite(law.upper);
  Options options = reference_options(given);
  if (fits && given.engine != "dense") options.engine = "dense";
  return options;
}

}  // namespace

PortfolioResult::PortfolioResult(Sum sum, std::unique_ptr<Portfolio> portfolio, std::function<const Model&()> model,
                                 Context& context)
    : work_(context.work()), sum_(std::move(sum)), portfolio_(std::move(portfolio)) {
  // A statistical error is passed now and then, and that is no fault.
  if (context.options().engine == "monte-carlo") return;
  const auto make_second = [this, model = std::move(model), &context] {
    second_context_.emplace(another_way(context.options(), portfolio_->law().outline()), context,
                            Context::Account::shared);
    return make_portfolio(model(), sum_, *second_context_);
  };
  const bool fatal = std::getenv("TAILTRAIN_FATAL_CHECKS") != nullptr;
  auto checking = std::make_unique<SelfCheckingPortfolio>(std::move(portfolio_), make_second, context, fatal);
  self_check_ = checking.get();
  portfolio_ = std::move(checking);
}

Estimate PortfolioResult::ask(Question question, double x, Accuracy accuracy) const {
  return portfolio_->law().ask(question, x, accuracy);
}

Estimate PortfolioResult::cumulant(int order) const {
  const auto index = static_cast<std::size_t>(order - 1);
  std::optional<Estimate>& known = cumulants_.at(index);
  if (known) return *known;
  const Outline& outline = portfolio_->law().outline();
  Estimate found = outline.cumulants.at(index);
  if (std::isinf(found.value) && cumulant_exists(sum_, index)) found.error = infinity;
  // Powers of tiny amounts underflow, and a variance of 0 would then pass for exact.
  constexpr double smallest = std::numeric_limits<double>::min();
  const bool faint = std::pow(outline.cumulants[1].value, order / 2.0) < smallest;
  if (order > 1 && faint && outline.lower < outline.upper) found.error += smallest;
  return known.emplace(found);
}

std::vector<Finding> PortfolioResult::contributions(double level, const std::string& by, double tolerance) const {
  return portfolio_->contributions(Shared::shortfall, level, by, tolerance);
}

std::vector<Finding> PortfolioResult::var_contributions(double level, const std::string& by, double tolerance) const {
  return portfolio_->contributions(Shared::var, level, by, tolerance);
}

Estimate PortfolioResult::ask_largest_event(Question question, double x, Accuracy accuracy) const {
  return portfolio_->largest_event().ask(question, x, accuracy);
}

Support PortfolioResult::support() const {
  const Outline& law = portfolio_->law().outline();
  return {law.lower, law.upper, law.atom_mass, law.lattice.step, law.lattice.origin};
}

}  // namespace tailtrain
