/// Chooses how a model's dependence is solved.
#include <unordered_set>

#include "dependence/copula/scenarios.hpp"
#include "dependence/heuristics.hpp"
#include "dependence/portfolio_base.hpp"
#include "solve/contenders.hpp"
#include "solve/pipeline.hpp"

namespace tailtrain::dependence {
namespace {

/// Obligors that are independent given any factors.
class AnyFactors final : public PortfolioBase {
 public:
  AnyFactors(TiedRows rows, Context& context) : PortfolioBase(std::move(rows), context) {
    if (const std::string& engine = context.options().engine; engine != "auto" && engine != "dense" && !simulated()) {
      context.warn(
          fmt::format("The engine {} was not used: it solves independent rows and one Gaussian factor on single "
                      "events, but this model has more dependence.",
                      engine));
    }
    book();
  }

  Law& law() override {
    if (simulated()) return PortfolioBase::law();
    return outcome_law() != nullptr ? static_cast<Law&>(*outcome_law()) : book_law();
  }
  Law& largest_event() override {
    refuse_input(
        "the largest event is known for independent rows, one Gaussian factor on single events and "
        "creditrisk-plus, but this model has more dependence. Ask for it under one of those.");
  }

 private:
  std::unique_ptr<Law> make_law() override { return make_monte_carlo_law(sampler(), book_law().outline(), context_); }
  std::vector<Estimate> shortfall_shares(std::span<const Estimate> means, double level, double tolerance) override {
    std::vector<Estimate> shares = shares_by_transform(Shared::shortfall, level, tolerance);
    for (std::size_t row = 0; row < shares.size(); ++row) {
      if (means[row].value == infinity) shares[row] = means[row];
    }
    return shares;
  }
  const Simulation& simulation() override {
    return (scenarios_ ? *scenarios_ : scenarios_.emplace(book(), sum_, context_)).simulation();
  }

  std::optional<copula::Scenarios> scenarios_;
};

/// What a model with normal sectors asks of them.
struct FactorUse {
  bool moves_an_event = false, moves_a_law = false, has_tied_severity = false, has_many_severities = false;
  /// The latent variables that any factor may move. One alone keeps its own law.
  double latents = 0;

  FactorUse(const TiedRows& rows, const copula::Layout& layout) {
    const double* correlation = layout.correlation.data();
    const bool ties_severities = rows.settings.terms.severity_correlation > 0;
    for (const auto& batch : rows.borrowers.sum()) {
      const std::vector<double> events = batch->events();
      for (std::size_t row = 0; row < batch->rows(); ++row, ++correlation) {
        if (!std::isnan(*correlation)) latents += batch->counts()[row];
        if (events.empty()) moves_a_law = moves_a_law || *correlation > 0;
        if (!events.empty())
          moves_an_event = moves_an_event || (*correlation > 0 && events[row] > 0 && events[row] < 1);
      }
    }
    std::unordered_set<double> variances;
    const bool is_large = layout.sector.size() >= heuristics::least_rows_of_many_severities;
    for (const auto& batch : ties_severities || is_large ? rows.borrowers.sum() : Sum()) {
      // A first row with no density spares a book of fixed amounts the pass.
      const std::uint32_t first = 0;
      if (batch->events().empty() ||
          (!ties_severities && batch->select({&first, 1}, {}, {})->with_events({1})->facts(0).atom_mass == 1))
        continue;
      const auto severities = batch->with_events(std::vector<double>(batch->rows(), 1));
      for (std::size_t row = 0; row < batch->rows() && variances.size() <= heuristics::many_severities; ++row) {
        const Facts facts = severities->facts(row);
        if (facts.lower < facts.upper)
          variances.insert(std::isfinite(facts.upper - facts.lower) ? facts.cumulants[1] + facts.cumulants[0] : -1);
      }
    }
    has_tied_severity = ties_severities && !variances.empty();
    has_many_severities = is_large && variances.size() > heuristics::many_severities;
  }
};

}  // namespace
}  // namespace tailtrain::dependence

namespace tailtrain {

std::unique_ptr<Portfolio> make_portfolio(const Model& model, Sum sum, Context& context) {
  using namespace dependence;
  const Settings settings(model, context.registry());
  check_dependence(model, settings, sum, context);
  Borrowers borrowers(model, settings, sum, context);
  const bool has_borrowers = !borrowers.of_rows().empty();
  TiedRows rows{model, settings, std::move(sum), std::move(borrowers)};
  if (settings.has(Sectors::gamma_rates)) return make_gamma_sectors(std::move(rows), context);
  if (!settings.plugin && !has_borrowers) return make_independent(std::move(rows), context);
  if (!settings.has(Sectors::normal)) return std::make_unique<AnyFactors>(std::move(rows), context);

  const copula::Layout& layout = rows.layout.emplace(model, settings, rows.borrowers.sum(), context);
  const FactorUse use(rows, layout);
  if (settings.terms.severity_correlation > 0 && !use.has_tied_severity) {
    context.warn(settings.place() +
                 ": severity_correlation does nothing, since no LGD is random. Give it a distribution, as in --set "
                 "lgd=beta --column lgd.mean=HEADER --column lgd.sd=HEADER.");
  }
  const bool is_plain =
      settings.plugin->factors().is_gaussian && !has_borrowers && !use.moves_a_law && !use.has_tied_severity;
  if ((is_plain && !use.moves_an_event) || (use.latents <= 1 && !use.moves_an_event && !use.has_tied_severity))
    return make_independent(std::move(rows), context);
  // Series serve each loan's own LGD, where the engines for one factor would take each law at each node.
  const bool suits_series = use.has_many_severities && is_left_to_plan(context);
  if (is_plain && layout.directions.rows == 1 && !suits_series) return make_one_factor(std::move(rows), context);
  return std::make_unique<AnyFactors>(std::move(rows), context);
}

}  // namespace tailtrain
