#include "dependence/portfolio.hpp"

#include "engine/monte_carlo/monte_carlo.hpp"
#include "plan/solve.hpp"

namespace tailtrain {
namespace {

class IndependentPortfolio final : public Portfolio {
 public:
  IndependentPortfolio(Sum sum, Context& context) : sum_(std::move(sum)), context_(context) {}

  Law& law() override {
    if (!law_) law_ = solve(sum_, context_);
    return *law_;
  }

  std::vector<Finding> contributions(double /*level*/, const std::string& /*by*/, double /*tolerance*/) override {
    throw Error(Fault::failed, "this build cannot compute contributions");
  }

  std::vector<double> sample(std::size_t size, std::uint64_t seed) override {
    return draw(independent_sampler(sum_, context_), size, seed, context_);
  }

 private:
  Sum sum_;
  Context& context_;
  std::unique_ptr<Law> law_;
};

}  // namespace

std::unique_ptr<Portfolio> make_portfolio(const Model& model, Sum sum, Context& context) {
  if (model.dependence.kind != Dependence::Kind::independent) {
    throw Error(Fault::failed, "this build solves only independent models");
  }
  return std::make_unique<IndependentPortfolio>(std::move(sum), context);
}

}  // namespace tailtrain
