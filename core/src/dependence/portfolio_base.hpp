#pragma once

#include "dependence/borrowers.hpp"
#include "dependence/copula/outcomes/outcome_law.hpp"
#include "dependence/copula/shares.hpp"
#include "dependence/portfolio.hpp"
#include "dependence/simulation/simulation.hpp"

namespace tailtrain::dependence {

/// A checked model's rows, with its borrowers' facilities brought together. `model` outlives it.
struct TiedRows {
  const Model& model;
  Settings settings;
  Sum facilities;
  Borrowers borrowers;
  /// Empty until it is needed.
  std::optional<copula::Layout> layout = {};
};

/// What the kinds of dependence share: Monte Carlo, and the frame around contributions.
class PortfolioBase : public Portfolio {
 public:
  PortfolioBase(TiedRows rows, Context& context)
      : tied_(std::move(rows)), model_(tied_.model), sum_(tied_.borrowers.sum()), context_(context) {}

  Law& law() override;
  std::vector<Finding> contributions(Shared shared, double level, const std::string& by, double tolerance) final;
  std::vector<double> sample(std::size_t size, std::uint64_t seed) final {
    return draw(sampler(), size, seed, context_);
  }

 protected:
  virtual std::unique_ptr<Law> make_law() = 0;
  /// The rows' shares of ES, given their plain means. One that is not found has an infinite error.
  virtual std::vector<Estimate> shortfall_shares(std::span<const Estimate> means, double level, double tolerance) = 0;
  /// The same of VaR.
  virtual std::vector<Estimate> var_shares(std::span<const Estimate> /*means*/, double level, double tolerance) {
    return shares_by_transform(Shared::var, level, tolerance);
  }
  /// The rows' shares from the mean of the transform over the factors.
  virtual std::vector<Estimate> shares_by_transform(Shared shared, double level, double tolerance);
  virtual const Simulation& simulation() = 0;
  virtual Sampler sampler() { return simulation().sampler(); }

  [[nodiscard]] bool simulated() const { return context_.options().engine == "monte-carlo"; }
  /// The rows as obligors, and their law by the engine for any factors.
  const copula::Book& book();
  copula::CopulaLaw& book_law();
  /// Null unless the outcomes are few.
  copula::OutcomeLaw* outcome_law();
  virtual Sum book_rows() { return sum_; }

  TiedRows tied_;
  const Model& model_;
  Sum sum_;
  Context& context_;

 private:
  [[nodiscard]] std::vector<Estimate> means() const;
  std::vector<Estimate> lowest_losses(double level);
  std::vector<Estimate> shares(Shared shared, double level, double tolerance);

  std::optional<copula::Book> book_;
  std::optional<copula::CopulaLaw> book_law_;
  std::optional<std::unique_ptr<copula::OutcomeLaw>> outcome_law_;
  std::unique_ptr<Law> law_;
  /// The latest shares, which are often wanted again by another column.
  std::tuple<Shared, double, double> shared_at_{Shared::var, unknown, unknown};
  std::vector<Estimate> shares_;
};

/// Independent rows, one Gaussian factor on events, and gamma factors on Poisson rates. Each is made of independent
/// sums, which all engines solve.
std::unique_ptr<Portfolio> make_independent(TiedRows rows, Context& context);
std::unique_ptr<Portfolio> make_one_factor(TiedRows rows, Context& context);
std::unique_ptr<Portfolio> make_gamma_sectors(TiedRows rows, Context& context);

}  // namespace tailtrain::dependence
