#include "engine/dirichlet/dirichlet.hpp"

#include <fmt/format.h>

#include <tailtrain/tensor/algebra.hpp>

#include "base/blocks.hpp"
#include "engine/dirichlet/heuristics.hpp"
#include "engine/dirichlet/product.hpp"
#include "engine/dirichlet/train_values.hpp"

namespace tailtrain {
namespace dirichlet {
namespace {

/// Reads the answers off one grid. It never refines, and its error figures are those of the first-order rule
/// alone: the caller holds each answer against a reference.
class DirichletLaw final : public Law {
 public:
  DirichletLaw(Sum sum, Law& reference, Pipeline pipeline, Context& context)
      : sum_(std::move(sum)),
        reference_(&reference),
        outline_(reference.outline()),
        pipeline_(std::move(pipeline)),
        context_(&context) {}

  [[nodiscard]] const Outline& outline() const override { return outline_; }

 private:
  /// The grid point at or before x, and how far x lies toward the next.
  struct Place {
    std::uint64_t index = 0;
    double fraction = 0;
  };

  Estimate evaluate(Question question, double x, Accuracy /*accuracy*/) override {
    solve();
    const double half_step = grid_.step() / 2;
    const double cdf = cdf_at(x);
    const double cdf_error = std::abs(cdf_at(x + half_step) - cdf_at(x - half_step));
    switch (question) {
      case Question::cdf:
        return {cdf, cdf_error};
      case Question::sf:
        return {1 - cdf, cdf_error};
      case Question::pmf: {
        const double reach =
            outline_.lattice ? outline_.lattice.step / 2 : heuristics::smeared_atom_steps * grid_.step();
        return {cdf_at(x + reach) - cdf_at(x - reach), 1};
      }
      case Question::pdf:
        return {density_at(x), std::abs(density_at(x + half_step) - density_at(x - half_step))};
      case Question::excess:
        return {excess_over(x), half_step};
      default:
        return {deficit_below(x), half_step};
    }
  }

  Estimate quantile(Tail tail, double probability, double /*tie*/, Accuracy /*accuracy*/) override {
    solve();
    const std::uint64_t index = values_->search(tail == Tail::lower ? probability : 1 - probability);
    return {grid_.lower + static_cast<double>(index) * grid_.step(), grid_.step()};
  }

  [[nodiscard]] double upper() const { return grid_.lower + grid_.length; }

  [[nodiscard]] Place place_of(double x) const {
    const double position = std::clamp((x - grid_.lower) / grid_.step(), 0.0, grid_.size());
    const std::uint64_t index = std::min(static_cast<std::uint64_t>(position), grid_.points() - 1);
    return {index, position - static_cast<double>(index)};
  }

  template <class Values>
  [[nodiscard]] double interpolate(double x, Values values) const {
    const auto [index, fraction] = place_of(x);
    return std::lerp(values(index), values(std::min(index + 1, grid_.points() - 1)), fraction);
  }

  [[nodiscard]] double cdf_at(double x) const {
    if (x < grid_.lower || x > upper()) return x < grid_.lower ? 0 : 1;
    return interpolate(x, [&](std::uint64_t index) { return values_->cdf(index); });
  }

  [[nodiscard]] double density_at(double x) const {
    if (x < grid_.lower || x > upper()) return 0;
    return interpolate(x, [&](std::uint64_t index) { return values_->density(index); });
  }

  /// The integral of the CDF up to x.
  [[nodiscard]] double deficit_below(double x) const {
    const auto [index, fraction] = place_of(x);
    return grid_.step() * (values_->cdf_sum(index) + fraction * values_->cdf(index)) + std::max(x - upper(), 0.0);
  }

  [[nodiscard]] double excess_over(double x) const {
    if (context_->options().tail_integral != "masked" && std::isfinite(outline_.mean())) {
      return outline_.mean() - x + deficit_below(x);
    }
    if (outline_.upper > upper()) {
      context_->warn(
          "The masked tail integral leaves out what lies beyond the window, so ES comes out low. --tail-integral "
          "mean does not.");
    }
    const auto [index, fraction] = place_of(x);
    return grid_.step() * (values_->tail_sum(index) - fraction * (1 - values_->cdf(index))) +
           std::max(grid_.lower - x, 0.0);
  }

  void solve() {
    if (values_) return;
    grid_ = choose_grid(sum_, *reference_, *context_);
    Summary summary;
    summary.window_lower = grid_.lower;
    summary.window_upper = upper();
    summary.bits = static_cast<int>(grid_.bits);
    summary.filter = pipeline_.filter.name;
    warn_of_choices();
    warn_of_rough_cfs();
    if (pipeline_.form == Pipeline::Form::vector) {
      run_dense(std::move(summary));
    } else {
      run_trains(std::move(summary));
    }
  }

  void warn_of_choices() const {
    const bool filtered = pipeline_.filter.plugin != nullptr;
    context_->warn(fmt::format(
        "The Dirichlet kernel is of first order: it shifts the CDF by half a step, {:.2g}. --kernel midpoint does not.",
        grid_.step() / 2));
    if (outline_.atom_mass > 0 && !filtered) {
      context_->warn(
          "Without a filter the CDF rings at its jumps, and the search for a quantile may stop on a ripple.");
    }
    if (outline_.atom_mass == 0 && filtered) {
      context_->warn("The filter blurs a law that has no jumps. --filter none does not.");
    }
  }

  void warn_of_rough_cfs() const {
    for (const auto& batch : sum_) {
      double bias = 0;
      for (std::size_t row = 0; row < batch->rows(); ++row) bias += batch->counts()[row] * batch->facts(row).bias;
      if (bias <= context_->options().tolerance) continue;
      context_->warn(fmt::format("The CF of {} is off by up to {:.1e}, which no grid mends.", batch->name(), bias));
    }
  }

  void run_dense(Summary summary) {
    values_ = invert_dense(sum_, grid_, pipeline_.filter.plugin.get(), *context_);
    summary.engine = "dense";
    summary.reason = "the paper's Algorithm 1";
    summary.samples = grid_.points();
    summary.bytes = 2 * grid_.points() * sizeof(Complex);
    context_->record(std::move(summary));
  }

  void run_trains(Summary summary) {
    const Options& options = context_->options();
    FilteredCf cf = filtered_cf(sum_, grid_, pipeline_, *context_);
    Train& train = cf.reduced.train;
    const Truncation rule{options.tolerance, options.max_rank};
    std::unique_ptr<TrainValues> values, coarse;
    in_blocks(grid_.bits > 1 ? 2 : 1, 1, [&](std::size_t halvings, std::size_t /*end*/) {
      const Filter* filter = pipeline_.filter.plugin.get();
      auto made =
          std::make_unique<TrainValues>(halvings == 0 ? TrainValues(train, grid_, rule)
                                                      : TrainValues::on_half_the_points(train, grid_, rule, filter));
      made->density_train();
      (halvings == 0 ? values : coarse) = std::move(made);
    });
    summary.engine = "qtt";
    summary.reason = "the paper's Algorithm 2";
    if (coarse) {
      const SelfError error = values->self_error(*coarse);
      summary.reason +=
          fmt::format("; L2 self-convergence error against {} bits: CDF {:.1e} (relative), density {:.1e}",
                      grid_.bits - 1, error.cdf, error.density);
    }
    values_ = std::move(values);
    summary.builder = pipeline_.named_builder.name;
    summary.truncator = pipeline_.truncator.name;
    summary.leaves = cf.leaves;
    summary.samples = cf.samples;
    summary.peak_rank = cf.reduced.peak_rank;
    summary.ranks = tensor::ranks(train);
    summary.bytes = tensor::bytes(train);
    context_->record(std::move(summary), std::move(cf.groups), std::move(train));
  }

  Sum sum_;
  Law* reference_;
  Outline outline_;
  Pipeline pipeline_;
  Context* context_;
  Grid grid_;
  std::unique_ptr<GridValues> values_;
};

}  // namespace
}  // namespace dirichlet

std::unique_ptr<Law> make_dirichlet_law(const Sum& sum, Law& reference, Pipeline pipeline, Context& context) {
  return std::make_unique<dirichlet::DirichletLaw>(sum, reference, std::move(pipeline), context);
}

}  // namespace tailtrain
