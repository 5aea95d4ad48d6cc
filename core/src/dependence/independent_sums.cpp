/// The kinds of dependence that are one independent sum, or an integral over them.
#include "contributions/euler.hpp"
#include "contributions/loan_family.hpp"
#include "contributions/tail_means.hpp"
#include "dependence/factor/factor_law.hpp"
#include "dependence/heuristics.hpp"
#include "dependence/portfolio_base.hpp"
#include "solve/contenders.hpp"
#include "solve/largest_event/largest_event.hpp"
#include "solve/pipeline.hpp"
#include "solve/solve.hpp"

namespace tailtrain::dependence {
namespace {

/// Whether a band can hold the whole lattice.
bool is_short(const Outline& law) {
  return law.lattice && law.spread < heuristics::short_book_lattice * law.lattice.step;
}

/// The way from tail means to contributions.
class IndependentSums : public PortfolioBase {
 public:
  using PortfolioBase::PortfolioBase;

  Law& largest_event() final {
    if (!largest_event_) largest_event_ = make_largest_event_law(*tree(), law().outline().spread, context_);
    return *largest_event_;
  }

 protected:
  virtual grid::Rows rows() = 0;
  virtual TailMeansAt tail_means_at() = 0;
  /// The shares that the law's engine finds by itself, in the order of the sum; or none.
  virtual std::vector<Estimate> direct_shares(double /*level*/, double /*tolerance*/) { return {}; }
  /// Whether the tail means are the quicker way to the shares, although no lists give VaR.
  virtual bool prefers_tails() { return false; }
  virtual Simulation make_simulation() = 0;

  const std::shared_ptr<LazyTree>& tree() {
    if (!tree_) tree_ = std::make_shared<LazyTree>(rows());
    return tree_;
  }

 private:
  const Simulation& simulation() final { return simulation_ ? *simulation_ : simulation_.emplace(make_simulation()); }

  std::vector<Estimate> shortfall_shares(std::span<const Estimate> means, double level, double tolerance) final {
    std::vector<Estimate> found(means.size(), {0, infinity});
    const ShareProblem problem{law(), tail_means_at(), means, level, tolerance};
    const Law::Way way = law().way_to_var(level, tolerance);
    if (way == Law::Way::lists || prefers_tails())
      keep_better_shares(found, try_shares(problem, heuristics::listed_share_room, context_));
    if (way == Law::Way::transform && is_book_of_families(sum_))
      keep_better_shares(found, try_shares(problem, heuristics::family_share_room, context_));
    if (!meet_tolerance(found, tolerance)) keep_better_shares(found, direct_shares(level, tolerance));
    improve_shares(found, problem, context_);
    close_worst_share(found, problem, context_);
    return found;
  }

  /// Lists tell single atoms apart, which no band does.
  std::vector<Estimate> var_shares(std::span<const Estimate> means, double level, double tolerance) final {
    const auto is_listed = [](Law::Way way) { return way == Law::Way::lists || way == Law::Way::unknown; };
    if (!simulated() && law().outline().discrete() && outcome_law() == nullptr && !is_short(law().outline()) &&
        is_listed(law().way_to_var(level, tolerance))) {
      std::vector<Estimate> found =
          try_atom_shares({law(), tail_means_at(), means, level, tolerance}, heuristics::listed_share_room, context_);
      if (!found.empty()) return found;
    }
    return shares_by_transform(Shared::var, level, tolerance);
  }

  std::optional<Simulation> simulation_;
  std::shared_ptr<LazyTree> tree_;
  std::unique_ptr<Law> largest_event_;
};

class Independent final : public IndependentSums {
 public:
  using IndependentSums::IndependentSums;

  std::unique_ptr<Law> law_with(const EventChanges& events) override {
    const auto is_tied = [](const EventChange& event) {
      return !std::isnan(event.correlation) && event.correlation != 0;
    };
    if (tied_.settings.plugin || std::ranges::any_of(events, is_tied)) return nullptr;
    Law& before = law();
    const std::optional<Outline> outline = changed_outline(before.outline(), events);
    if (!outline) return nullptr;
    return make_changed_law(
        before, events, *outline, [&before, events](Question question, double x, Accuracy accuracy) {
          return ask_with_events(std::bind_front(&Law::ask, &before), before.outline(), events, question, x, accuracy);
        });
  }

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

class OneFactor final : public IndependentSums {
 public:
  using IndependentSums::IndependentSums;

  std::unique_ptr<Law> law_with(const EventChanges& events) override {
    const DependenceTerms& terms = tied_.settings.terms;
    const auto is_placed = [](const EventChange& event) { return event.correlation >= 0 && event.correlation < 1; };
    if (!terms.factors.empty() || !terms.sector_correlation.empty() || !std::ranges::all_of(events, is_placed))
      return nullptr;
    Law& before = law();
    return suits_nodes_ ? changed_factor_law(nodes(), before, events) : nullptr;
  }

 private:
  FactorNodes& nodes() {
    if (!nodes_) nodes_.emplace(factor_.emplace(sum_, tied_.layout.value().correlation), context_);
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
    suits_nodes_ = contenders.front().opening == 0;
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
  /// Whether the mixture over the nodes has the first try in the race.
  bool suits_nodes_ = false;
};

class GammaSectors final : public IndependentSums {
 public:
  GammaSectors(TiedRows tied, Context& context)
      : IndependentSums(std::move(tied), context), sectors_(model_, tied_.settings.plugin->factors().variances, sum_) {}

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

  /// The book holds a row for each sector and then the others. The model's own rows follow them.
  Sum book_rows() override { return sectors_.rows(); }
  std::vector<Estimate> shares_by_transform(Shared shared, double level, double tolerance) override {
    std::vector<double> sizes = copula::row_sizes(book_rows());
    const std::size_t first = sizes.size();
    // A row may default any number of times.
    sizes.resize(first + sectors_.split().rows, infinity);
    const copula::SlopeSource slopes = [&](const copula::Band& band, const auto& take) {
      slopes_of_others(book())(band, take);
      sectors_.member_slopes(band, [&](std::size_t row, copula::ConstRow slope) { take(first + row, slope); });
    };
    const std::vector<Estimate> all =
        euler_shares(book(), book_law(), {shared, level, tolerance, law(), slopes, sizes}, context_);
    std::vector<Estimate> shares(all.begin() + static_cast<std::ptrdiff_t>(first), all.end());
    const SplitSum& split = sectors_.split();
    const Estimate* next = &all[sectors_.sectors().size()];
    for (std::size_t i = 0; i < split.others.size(); next += split.others[i++]->rows())
      std::copy_n(next, split.others[i]->rows(), &shares[split.others_first[i]]);
    return shares;
  }

  SectorModel sectors_;
  std::optional<SectorTailMeans> tail_means_;
};

}  // namespace

std::unique_ptr<Portfolio> make_independent(TiedRows rows, Context& context) {
  return std::make_unique<Independent>(std::move(rows), context);
}
std::unique_ptr<Portfolio> make_one_factor(TiedRows rows, Context& context) {
  return std::make_unique<OneFactor>(std::move(rows), context);
}
std::unique_ptr<Portfolio> make_gamma_sectors(TiedRows rows, Context& context) {
  return std::make_unique<GammaSectors>(std::move(rows), context);
}

}  // namespace tailtrain::dependence
