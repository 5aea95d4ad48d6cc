#include "engine/inversion/leaf_product.hpp"

#include <numeric>

#include "engine/inversion/leaf.hpp"
#include "plugin/stages.hpp"
#include "tensor/algebra.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

/// A smooth function of the index, to a relative or an absolute slack.
class Formula final : public Source {
 public:
  Formula(std::function<Complex(double)> formula, Accuracy accuracy)
      : formula_(std::move(formula)), accuracy_(accuracy) {}
  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    for (std::size_t i = 0; i < k.size(); ++i) {
      values[i] = formula_(k[i]);
      slack[i] = accuracy_.allowed(std::abs(values[i]));
    }
  }

 private:
  std::function<Complex(double)> formula_;
  Accuracy accuracy_;
};

constexpr double formula_slack = 32 * epsilon;

Train train_of(const Formula& formula, const Passband& passband, const Context& context) {
  constexpr std::size_t ample = 1U << 16U;
  return make_builder(context.registry(), "multiscale")
      ->build(formula, {static_cast<std::size_t>(passband.bits()), ample, ample});
}

/// The rows from `first` on, across batches.
Sum rows_from(const Sum& sum, std::span<const std::size_t> starts, std::size_t first, std::size_t count) {
  Sum rows;
  auto batch = static_cast<std::size_t>(std::ranges::upper_bound(starts, first) - starts.begin()) - 1;
  for (; batch < sum.size() && starts[batch] < first + count; ++batch) {
    const std::size_t begin = std::max(first, starts[batch]) - starts[batch];
    std::vector<std::uint32_t> chosen(std::min(first + count - starts[batch], sum[batch]->rows()) - begin);
    std::iota(chosen.begin(), chosen.end(), begin);
    rows.push_back(chosen.size() == sum[batch]->rows() ? sum[batch] : sum[batch]->select(chosen, {}, {}));
  }
  return rows;
}

/// By squaring. Each error is raised with the train, so the tolerance is shared out among the copies.
Truncated power_of(Train base, double copies, const Truncator& truncator, Truncation rule, double floor) {
  rule.tolerance = std::max(rule.tolerance / copies, floor);
  Truncated square{std::move(base), 0};
  std::optional<Truncated> result;
  const auto times = [&](const Truncated& a, const Truncated& b) {
    Truncated product = truncator.multiply(a.train, b.train, rule);
    product.discarded += a.discarded + b.discarded;
    return product;
  };
  for (auto left = static_cast<std::uint64_t>(copies); left > 0; left >>= 1U) {
    if ((left & 1U) != 0) result = result ? times(*result, square) : square;
    if (left > 1) square = times(square, square);
  }
  return std::move(result).value_or(Truncated{});
}

struct KernelNorms {
  double l1 = 0, l2 = 0;
};

KernelNorms norms_of(const Contour& contour, const Passband& passband, Order order) {
  KernelNorms norms;
  for (int octave = -1; octave < passband.bits(); ++octave) {
    const double first = octave < 0 ? 0 : std::ldexp(1.0, octave);
    const double largest = std::abs(contour.kernel(first, order));
    norms.l1 += std::max(first, 1.0) * largest;
    norms.l2 += std::max(first, 1.0) * largest * largest;
  }
  return {norms.l1, std::sqrt(norms.l2)};
}

}  // namespace

LeafProduct::Product LeafProduct::multiply(const TrainRequest& request, std::size_t rows_a_leaf, double allowed) const {
  const Options& options = context_.options();
  const Passband& passband = request.passband;
  const Sum& sum = transform_.sum();
  std::vector<std::size_t> starts{0};
  for (const auto& batch : sum) starts.push_back(starts.back() + batch->rows());
  const std::size_t filters = passband.filter != nullptr ? 1 : 0;
  const std::size_t leaves = filters + (starts.back() + rows_a_leaf - 1) / rows_a_leaf;

  const auto builder = make_builder(context_.registry(), request.builder);
  const auto truncator = make_truncator(context_.registry(), options.truncator);
  const double share = allowed / static_cast<double>(4 * leaves);
  const double floor = 4 * epsilon * std::sqrt(passband.modes);
  const Truncation rule{std::max(share, floor), options.max_rank};
  const BuildRequest build{static_cast<std::size_t>(passband.bits()), options.max_rank, request.max_samples};

  struct Tally {
    double centre = 0, error = formula_slack, discarded = 0;
    std::size_t samples = 0;
  };
  std::vector<Tally> tallies(leaves);
  const auto build_leaf = [&](std::size_t index) {
    if (index < filters)
      return train_of({[&](double k) { return passband.damping(k); }, {0, formula_slack}}, passband, context_);
    const Leaf leaf(rows_from(sum, starts, (index - filters) * rows_a_leaf, rows_a_leaf), transform_.profile(),
                    contour_, std::max(share, rows_a_leaf > 1 ? 4 * epsilon : 8 * floor),
                    rows_a_leaf > 1 ? passband.modes : 0);
    Truncated raised{builder->build(leaf, build)};
    if (leaf.copies() > 1) raised = power_of(std::move(raised.train), leaf.copies(), *truncator, rule, floor);
    tallies[index] = {leaf.centre(), leaf.error() + leaf.copies() * 4 * epsilon, raised.discarded, leaf.samples()};
    return std::move(raised.train);
  };

  Product product{request, reduce(leaves, build_leaf, *truncator, rule, context_)};
  product.leaves = leaves;
  for (const Tally& tally : tallies) {
    product.centre += tally.centre;
    product.pointwise_error += tally.error;
    product.reduced.discarded += tally.discarded + floor;
    product.samples += tally.samples / leaves;
  }
  return product;
}

std::unique_ptr<Spectrum> LeafProduct::spectrum(const TrainRequest& request, std::size_t rows_a_leaf) {
  const Options& options = context_.options();
  const Passband& passband = request.passband;
  const KernelNorms norms = norms_of(contour_, passband, request.order);
  const double allowed = request.allowed / norms.l1;
  const bool known = product_ && product_->request.passband.modes == passband.modes &&
                     product_->request.passband.filter == passband.filter &&
                     product_->request.passband.cutoff == passband.cutoff && product_allowed_ <= 4 * allowed;
  if (!known) {
    product_ = multiply(request, rows_a_leaf, allowed);
    product_allowed_ = allowed;
  }
  const Product& product = *product_;

  // The product must agree with the transform itself, which also shows how noisy that is.
  std::vector<double> k = request.suspects;
  for (int octave = 0; octave <= passband.bits(); ++octave) k.push_back(std::ceil(std::ldexp(0.7, octave)) - 1);
  std::vector<Complex> z;
  z.reserve(k.size());
  for (double& index : k) z.push_back(contour_.z(index = std::round(index)));
  std::vector<Complex> logs(z.size());
  transform_.cgf(z, logs);
  double mismatch = 0;
  double slope = 0;
  for (std::size_t i = 0; i < k.size(); ++i) {
    const Complex value = contour_.normalised(logs[i], k[i], product.centre) * passband.damping(k[i]);
    const Complex held = tensor::evaluate(product.reduced.train, static_cast<std::uint64_t>(k[i]));
    const double noise = relative_noise(transform_.profile(), logs[i], numbers::magnitude(z[i]) * contour_.drift,
                                        z[i].imag(), product.centre);
    mismatch = std::max(mismatch, 2 * std::abs(held - value) + std::abs(value) * noise + contour_.conditions.bias);
    slope = std::max(slope, std::abs(value) * z[i].imag());
  }

  const auto truncator = make_truncator(context_.registry(), options.truncator);
  const double root = std::sqrt(passband.modes);
  const double floor = 4 * epsilon * norms.l2;
  const Truncation rule{std::max(request.allowed / (4 * root), floor), options.max_rank};
  const Formula formula([&](double index) { return contour_.kernel(index, request.order); }, {formula_slack, 0});
  const Truncated kernel = truncator->truncate(train_of(formula, passband, context_), rule);
  Truncated weighted = truncator->multiply(product.reduced.train, kernel.train, rule);

  auto made = spectrum_of(std::move(weighted.train));
  made->centre = product.centre;
  made->size = norms.l1;
  made->noise = norms.l2 * product.reduced.discarded +
                norms.l1 * (std::max(product.pointwise_error, mismatch) + formula_slack) +
                root * (kernel.discarded + weighted.discarded + floor);
  made->noise_slope = epsilon * slope * norms.l1;
  made->record.truncator = options.truncator;
  made->record.leaves = product.leaves;
  made->record.peak_rank = std::max(made->record.peak_rank, product.reduced.peak_rank);
  made->record.samples = known ? 0 : product.samples;
  return made;
}

}  // namespace tailtrain
