#include "engine/dirichlet/product.hpp"

#include <fmt/format.h>

#include <atomic>
#include <numeric>
#include <tailtrain/tensor/algebra.hpp>

#include "base/numbers.hpp"
#include "engine/dirichlet/expansion.hpp"
#include "engine/dirichlet/heuristics.hpp"
#include "engine/exponential_sums.hpp"

namespace tailtrain::dirichlet {
namespace {

/// The CF of some rows at the grid's frequencies, or else that of one copy of a row, by its terms in k.
class LeafSource final : public Source {
 public:
  LeafSource(const Batch* batch, std::vector<Term> terms, double frequency_step, double slack,
             std::atomic<std::size_t>& samples)
      : batch_(batch), terms_(std::move(terms)), frequency_step_(frequency_step), slack_(slack), samples_(&samples) {}

  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    *samples_ += k.size();
    std::fill(slack.begin(), slack.end(), slack_);
    if (batch_ == nullptr) {
      for (std::size_t i = 0; i < k.size(); ++i) {
        values[i] = 0;
        for (const Term& term : terms_) {
          const Complex exponent = term.rate * k[i];
          if (exponent.real() < heuristics::negligible_term_exponent) continue;
          const bool is_small = numbers::magnitude(exponent) < heuristics::quadratic_term_exponent;
          values[i] += term.coefficient * (is_small ? 1.0 + exponent * (1.0 + exponent / 2.0) : numbers::exp(exponent));
        }
      }
      return;
    }
    std::vector<Complex> z(k.size());
    for (std::size_t i = 0; i < k.size(); ++i) z[i] = {0, k[i] * frequency_step_};
    batch_->cgf(z, values);
    for (Complex& value : values) value = numbers::exp(value);
  }

  [[nodiscard]] bool exponential_sum(Sink<Term> out) const override {
    for (const Term& term : terms_) out.push(term);
    return !terms_.empty();
  }

 private:
  const Batch* batch_;
  std::vector<Term> terms_;
  double frequency_step_, slack_;
  std::atomic<std::size_t>* samples_;
};

/// Rows of one batch that are built as one train.
struct Leaf {
  const Batch* batch;
  std::size_t first, rows;
};

class LeafBuilder {
 public:
  LeafBuilder(const Grid& grid, const Pipeline& pipeline, const Truncation& rule)
      : grid_(grid), pipeline_(pipeline), rule_(rule) {}

  [[nodiscard]] std::size_t samples() const { return samples_; }

  Train build(const Leaf& leaf) {
    const auto [batch, first, rows] = leaf;
    if (pipeline_.named_builder.traits.needs_exponential_sum) {
      Train product = exact_row(*batch, first);
      for (std::size_t row = first + 1; row < first + rows; ++row)
        product = pipeline_.truncator.plugin->multiply(product, exact_row(*batch, row), rule_).train;
      return product;
    }
    std::vector<std::uint32_t> chosen(rows);
    std::iota(chosen.begin(), chosen.end(), first);
    const RowTerms row = row_terms(*batch, first, 0);
    std::vector<Term> terms;
    if (rows == 1 && row.copies == 1) terms = in_index(row.terms);
    return from_source(batch->select(chosen, {}, {}).get(), std::move(terms), 1);
  }

 private:
  [[nodiscard]] std::vector<Term> in_index(std::vector<Term> terms) const {
    for (Term& term : terms) term.rate *= Complex(0, grid_.frequency_step());
    return terms;
  }

  /// An error in a factor that is used `copies` times counts as often.
  Train from_source(const Batch* batch, std::vector<Term> terms, double copies) {
    const LeafSource source(batch, std::move(terms), grid_.frequency_step(), rule_.tolerance / copies, samples_);
    return pipeline_.named_builder.plugin->build(source,
                                                 {grid_.bits, rule_.max_rank, heuristics::most_dirichlet_leaf_samples});
  }

  Train exact_row(const Batch& batch, std::size_t row) {
    const auto [terms, copies] = row_terms(batch, row, 0);
    if (terms.empty()) {
      throw Error(Fault::bad_input,
                  fmt::format("the builder {} needs a CF that is a finite sum of exponentials, and that of {} is not. "
                              "Use --builder {} or {}.",
                              pipeline_.named_builder.name, batch.name(), pipeline_.smooth_builder.name,
                              pipeline_.cross_builder.name));
    }
    if (copies == 0) return tensor::exponential(grid_.bits, {1, 0});
    Train one = from_source(nullptr, in_index(terms), copies);
    return copies == 1 ? one : power_of(std::move(one), copies, *pipeline_.truncator.plugin, rule_, 0).train;
  }

  Grid grid_;
  const Pipeline& pipeline_;
  Truncation rule_;
  std::atomic<std::size_t> samples_ = 0;
};

}  // namespace

FilteredCf filtered_cf(const Sum& sum, const Grid& grid, const Pipeline& pipeline, Context& context) {
  const Truncation rule{context.options().tolerance, context.options().max_rank};
  // The phase moves the window's lower edge to index 0.
  Train start = tensor::exponential(grid.bits, {1, Complex(0, -grid.lower * grid.frequency_step())});
  if (const auto& filter = pipeline.filter.plugin) {
    const Expansion expansion = chebyshev_expansion([&](double eta) { return (*filter)(eta); }, grid.bits);
    if (expansion.error > rule.tolerance) {
      context.warn(fmt::format("The filter is not smooth: its Chebyshev series is off by {:.1e}.", expansion.error));
    }
    start = tensor::hadamard(start, expansion.train);
  }

  FilteredCf cf;
  std::vector<Leaf> leaves;
  const std::size_t size = std::max<std::size_t>(pipeline.leaf_size, 1);
  for (const auto& batch : sum) {
    for (std::size_t first = 0; first < batch->rows(); first += size) {
      leaves.push_back({batch.get(), first, std::min(size, batch->rows() - first)});
      list_leaf(cf.groups, {batch->name(), leaves.back().rows, 1, pipeline.named_builder.name});
    }
  }
  LeafBuilder builder(grid, pipeline, rule);
  const auto build = [&](std::size_t index) { return index == 0 ? start : builder.build(leaves[index - 1]); };
  cf.reduced = reduce_trains(leaves.size() + 1, build, *pipeline.truncator.plugin, rule, context);
  cf.leaves = leaves.size();
  cf.samples = builder.samples();
  return cf;
}

}  // namespace tailtrain::dirichlet
