#include "dependence/portfolio.hpp"

#include <fmt/core.h>

#include "contributions/euler.hpp"
#include "contributions/loan_family.hpp"
#include "contributions/tail_means.hpp"
#include "dependence/factor/factor_law.hpp"
#include "dependence/simulation/simulation.hpp"
#include "law/shares.hpp"
#include "solve/contenders.hpp"
#include "solve/largest_event/largest_event.hpp"
#include "solve/pipeline.hpp"
#include "solve/solve.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain::dependence {
namespace {

/// What the kinds of dependence share: the choice of Monte Carlo, and the way from tail means to contributions.
class PortfolioBase : public Portfolio {
 public:
  PortfolioBase(const Model& model, Sum sum, Context& context)
      : model_(model), sum_(std::move(sum)), context_(context) {}

  Law& law() final {
    if (!law_) law_ = make_law();
    return *law_;
  }

  Law& largest_event() final {
    if (!largest_event_) largest_event_ = make_largest_event_law(*tree(), law().outline().spread, context_);
    return *largest_event_;
  }

  std::vector<Finding> contributions(double level, const std::string& by, double tolerance) final {
    const ShareTable table(model_, by);
    if (!(level >= 0 && level < 1)) {
      throw Error(Fault::bad_input, fmt::format("contributions need a level in [0, 1), but it is {}.", level));
    }
    return table.fill(sum_, shares(level, tolerance));
  }

  std::vector<double> sample(std::size_t size, std::uint64_t seed) final {
    return draw(sampler(), size, seed, context_);
  }

 protected:
  virtual grid::Rows rows() = 0;
  virtual std::unique_ptr<Law> make_law() = 0;
  virtual TailMeansAt tail_means_at() = 0;
  /// The shares that the law's engine finds by itself, in the order of the sum; or none.
  virtual std::vector<Estimate> direct_shares(double /*level*/, double /*tolerance*/) { return {}; }
  /// Whether the tail means are the quicker way to the shares, although no lists give VaR.
  virtual bool prefers_tails() { return false; }
  virtual Simulation make_simulation() = 0;
  virtual Sampler sampler() { return simulation().sampler(); }

  const std::shared_ptr<LazyTree>& tree() {
    if (!tree_) tree_ = std::make_shared<LazyTree>(rows());
    return tree_;
  }
  [[nodiscard]] bool simulated() const { return context_.options().engine == "monte-carlo"; }

  const Model& model_;
  Sum sum_;
  Context& context_;

 private:
  const Simulation& simulation() {
    if (!simulation_) simulation_.emplace(make_simulation());
    return *simulation_;
  }

  /// No dependence here changes a row's mean.
  [[nodiscard]] std::vector<Estimate> means() const {
    std::vector<Estimate> means;
    for (const auto& batch : sum_) {
      for (std::uint32_t row = 0; row < batch->rows(); ++row) {
        const double mean = batch->facts(row).cumulants[0] * batch->weights()[row] * batch->counts()[row];
        means.push_back({mean, std::isfinite(mean) ? 16 * epsilon * std::abs(mean) + row_mean_error(*batch, row) : 0});
        if (std::isnan(mean)) means.back() = outline_of({batch->select({&row, 1}, {}, {})}).cumulants[0];
      }
    }
    return means;
  }

  /// Where VaR is the lower end of the support, the outcomes left out have every row at its own. Else none.
  std::vector<Estimate> shares_at_edge(std::vector<Estimate> plain, double level) {
    const Outline& outline = law().outline();
    const double tail = 1 - level, above = outline.mean() - outline.lower;
    // The second moment shows how much mass at least lies past the end.
    if (!std::isfinite(above) || !(outline.atom_mass >= level) ||
        above * above > tail * (above * above + outline.cumulants[1].value))
      return {};
    const Estimate past = law().ask(Question::sf, outline.lower, {0, heuristics::edge_tail_accuracy * tail});
    if (!(past.value + past.error <= tail)) return {};
    Estimate* share = plain.data();
    double lowest = 0, size = 0;
    for (const auto& batch : sum_) {
      for (std::size_t row = 0; row < batch->rows(); ++row, ++share) {
        const Facts facts = batch->facts(row);
        const double scale = batch->weights()[row] * batch->counts()[row];
        const double least = scale == 0 ? 0 : scale * (scale > 0 ? facts.lower : facts.upper);
        *share = {(share->value - level * least) / tail, (share->error + 4 * epsilon * std::abs(least)) / tail};
        lowest += least;
        size += std::abs(least);
      }
    }
    const bool together = std::isfinite(size) && std::abs(lowest - outline.lower) <= heuristics::same_atom_share * size;
    return together ? plain : std::vector<Estimate>();
  }

  std::vector<Estimate> shares(double level, double tolerance) {
    std::vector<Estimate> plain = means();
    if (level == 0 || plain.empty()) return plain;
    if (plain.size() == 1) return {expected_shortfall(law(), level, tolerance)};
    std::vector<Estimate> found(plain.size(), {0, infinity});
    if (!simulated()) {
      if (std::vector<Estimate> at_edge = shares_at_edge(plain, level); !at_edge.empty()) return at_edge;
      const ShareProblem problem{law(), tail_means_at(), plain, level, tolerance};
      const Law::Way way = law().way_to_var(level, tolerance);
      if (way == Law::Way::lists || prefers_tails())
        keep_better_shares(found, try_shares(problem, heuristics::listed_share_room, context_));
      if (way == Law::Way::transform && is_book_of_families(sum_))
        keep_better_shares(found, try_shares(problem, heuristics::family_share_room, context_));
      if (!meet_tolerance(found, tolerance)) keep_better_shares(found, direct_shares(level, tolerance));
      improve_shares(found, problem, context_);
      close_worst_share(found, problem, context_);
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

  std::optional<Simulation> simulation_;
  std::shared_ptr<LazyTree> tree_;
  std::unique_ptr<Law> law_, largest_event_;
};

class Independent final : public PortfolioBase {
 public:
  using PortfolioBase::PortfolioBase;

 private:
  grid::Rows rows() override { return {sum_}; }
  std::unique_ptr<Law> make_law() override { return solve(tree(), context_); }
  Sampler sampler() override { return independent_sampler(sum_, context_); }

  TailMeansAt tail_means_at() override {
    return [this](double x, Accuracy accuracy) { return tail_means({sum_, law(), context_}, sum_, x, accuracy); };
  }

  std::vector<Estimate> direct_shares(double level, double tolerance) override {
    return law().shares(level, {0, infinity}, tolerance);
  }

  /// No grid parts the two sides of an atom near VaR that is off its nodes. The tails give the shares of discrete rows,
  /// and one row with a density is what those leave.
  bool prefers_tails() override {
    const Outline& outline = law().outline();
    if (outline.atom_mass == 0 || outline.discrete()) return false;
    std::size_t rows = 0, with_density = 0;
    for (const auto& batch : sum_) {
      if ((rows += batch->rows()) > heuristics::few_rows_by_tails) return false;
      for (std::size_t row = 0; row < batch->rows(); ++row) with_density += batch->facts(row).atom_mass < 1 ? 1 : 0;
    }
    return with_density == 1;
  }

  /// Events with no loading on the factor.
  Simulation make_simulation() override {
    split_ = split_events(sum_);
    std::vector<std::vector<Trigger>> triggers;
    for (const EventBatch& batch : split_.events) {
      triggers.emplace_back();
      for (const double p : batch.probability) triggers.back().push_back(Trigger::of(p, 0));
    }
    return {split_, make_factor_source(split_, triggers), context_};
  }

  SplitSum split_;
};

class GaussianFactor final : public PortfolioBase {
 public:
  using PortfolioBase::PortfolioBase;

 private:
  FactorNodes& nodes() {
    if (!nodes_) nodes_.emplace(factor_.emplace(model_, sum_), context_);
    return *nodes_;
  }

  grid::Rows rows() override { return nodes().model().grid_rows(); }
  std::unique_ptr<Law> make_law() override {
    const Outline outline = factor_outline(nodes());
    if (simulated()) return make_monte_carlo_law(sampler(), outline, context_);
    if (names_value_side(context_)) return solve_by_values(*tree(), outline, context_);
    if (!is_left_to_plan(context_)) return contender_by_nodes(nodes(), outline).make();
    std::vector<Contender> contenders = value_side_contenders(tree(), outline, context_);
    contenders.insert(contenders.begin(), contender_by_nodes(nodes(), outline));
    return make_race(std::move(contenders), outline, context_);
  }
  TailMeansAt tail_means_at() override {
    return [this](double x, Accuracy accuracy) { return factor_tail_means(nodes(), x, accuracy); };
  }
  std::vector<Estimate> direct_shares(double level, double tolerance) override {
    const std::vector<Estimate> found = law().shares(level, {0, infinity}, tolerance);
    return found.empty() ? found : nodes().model().split().in_order_of_sum(found);
  }
  Simulation make_simulation() override {
    const FactorModel& factor = nodes().model();
    return {factor.split(), make_factor_source(factor.split(), factor.triggers()), context_};
  }

  std::optional<FactorModel> factor_;
  std::optional<FactorNodes> nodes_;
};

class CreditRiskPlus final : public PortfolioBase {
 public:
  CreditRiskPlus(const Model& model, Sum sum, Context& context)
      : PortfolioBase(model, std::move(sum), context), sectors_(model, sum_) {}

 private:
  grid::Rows rows() override { return {sectors_.rows()}; }
  std::unique_ptr<Law> make_law() override {
    return simulated() ? make_monte_carlo_law(sampler(), outline_of(sectors_.rows()), context_)
                       : solve(tree(), context_);
  }
  TailMeansAt tail_means_at() override {
    if (!tail_means_) tail_means_.emplace(sectors_, law(), context_);
    return std::ref(*tail_means_);
  }
  Simulation make_simulation() override { return {sectors_.split(), make_sector_source(sectors_), context_}; }

  SectorModel sectors_;
  std::optional<SectorTailMeans> tail_means_;
};

/// Whether the factor moves any event at all.
bool has_loading(const Model& model, const Sum& sum) {
  for (const auto& batch : sum) {
    const std::vector<double> events = batch->events();
    for (std::size_t row = 0; row < events.size(); ++row) {
      const double p = events[row];
      if (p > 0 && p < 1 && correlation_of(model, batch->origin(row), p) > 0) return true;
    }
  }
  return false;
}

}  // namespace
}  // namespace tailtrain::dependence

namespace tailtrain {

std::unique_ptr<Portfolio> make_portfolio(const Model& model, Sum sum, Context& context) {
  check_dependence(model, sum);
  if (model.dependence.kind == Dependence::Kind::creditrisk_plus) {
    return std::make_unique<dependence::CreditRiskPlus>(model, std::move(sum), context);
  }
  if (model.dependence.kind == Dependence::Kind::gaussian_factor && dependence::has_loading(model, sum)) {
    return std::make_unique<dependence::GaussianFactor>(model, std::move(sum), context);
  }
  return std::make_unique<dependence::Independent>(model, std::move(sum), context);
}

}  // namespace tailtrain
