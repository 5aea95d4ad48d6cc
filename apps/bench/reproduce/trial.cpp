#include "trial.hpp"

#include <fmt/format.h>

#include <numeric>

#include "engine/exact/exact.hpp"
#include "model/bind.hpp"
#include "plugin/stages.hpp"
#include "solve/pipeline.hpp"
#include "solve/solve.hpp"

namespace tailtrain::reproduce {
namespace {

std::vector<double> uniforms(std::size_t size, double lower, double upper, Random& random) {
  std::vector<double> values(size);
  for (double& value : values) value = std::lerp(lower, upper, random.uniform());
  return values;
}

Model normalised(Spec distribution, std::vector<double> weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  const std::size_t rows = weights.size();
  return {{{std::move(distribution), rows, std::move(weights)}}};
}

const Registry& plugins() {
  static const Registry registry;
  return registry;
}

Options paper_options(int bits, const std::string& filter, double epsilon) {
  Options options;
  options.tolerance = epsilon;
  options.builder = "exponential-sum";
  options.reduction = "sequential";
  options.kernel = "dirichlet";
  options.filter = filter;
  options.bits = bits;
  options.max_rank = 1024;
  return options;
}

class Watched final : public Truncator {
 public:
  explicit Watched(std::function<void(const Train&)> on_product) : on_product_(std::move(on_product)) {}

  [[nodiscard]] Truncated truncate(Train train, const Truncation& rule) const override {
    return svd_->truncate(std::move(train), rule);
  }
  [[nodiscard]] Truncated multiply(const Train& a, const Train& b, const Truncation& rule) const override {
    Truncated product = svd_->multiply(a, b, rule);
    if (on_product_) on_product_(product.train);
    return product;
  }

 private:
  std::unique_ptr<const Truncator> svd_ = make_truncator(plugins(), "svd");
  std::function<void(const Train&)> on_product_;
};

}  // namespace

Model binomial(std::size_t terms) { return normalised({"bernoulli", {{"p", {{0.3}}}}}, std::vector<double>(terms, 1)); }

Model weighted_bernoullis(std::size_t terms, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> p(terms);
  for (double& value : p) {
    // Beta(2, 10) is the law of the second smallest of 11 uniforms.
    std::vector<double> draws = uniforms(11, 0, 1, random);
    std::sort(draws.begin(), draws.end());
    value = draws[1];
  }
  return normalised({"bernoulli", {{"p", {p}}}}, uniforms(terms, 0, 1, random));
}

Model lognormal(double sigma, bool gubner) {
  Spec spec{"lognormal", {{"mu", {{0.0}}}, {"sigma", {{sigma}}}}};
  if (gubner) spec.parameters["gubner_nodes"] = {{45.0}};
  return normalised(std::move(spec), {1});
}

Model weighted_lognormals(std::size_t terms, std::uint64_t seed) {
  Random random(seed);
  Spec spec{"lognormal", {{"mu", {uniforms(terms, -1, 1, random)}}, {"sigma", {uniforms(terms, 1, 3, random)}}}};
  return normalised(std::move(spec), uniforms(terms, 0, 1, random));
}

Trial::Trial(const Model& model, int bits, const std::string& filter_name, double epsilon)
    : context(paper_options(bits, filter_name, epsilon), plugins()),
      sum(bind_model(model, solve_nested, context)),
      outline(outline_of(sum)),
      grid(dirichlet::choose_grid(sum, *solve_for_reference(sum, context), context)),
      pipeline(choose_dirichlet_pipeline(sum, outline, context)) {}

std::unique_ptr<dirichlet::GridValues> Trial::dense() const {
  return invert_dense(sum, grid, pipeline.filter.plugin.get(), context);
}

dirichlet::FilteredCf Trial::filtered_cf(const std::function<void(const Train&)>& on_product) {
  pipeline.truncator.plugin = std::make_shared<Watched>(on_product);
  return dirichlet::filtered_cf(sum, grid, pipeline, context);
}

dirichlet::TrainValues Trial::invert(Train cf) const {
  return {std::move(cf), grid, {context.options().tolerance, context.options().max_rank}};
}

std::unique_ptr<Law> Trial::exact() { return make_exact_law(sum, outline, context, ""); }

void emit(std::string_view table, std::string_view series, std::initializer_list<Cell> cells) {
  fmt::print(R"({{"table": "{}", "series": "{}")", table, series);
  for (const Cell& cell : cells) fmt::print(R"(, "{}": {})", cell.name, cell.value);
  fmt::print("}}\n");
  std::fflush(stdout);
}

}  // namespace tailtrain::reproduce
