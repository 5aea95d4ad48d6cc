#include "engine/inversion/train_product.hpp"

#include <numeric>
#include <tailtrain/tensor/algebra.hpp>

#include "engine/exponential_sums.hpp"
#include "engine/inversion/train_leaf.hpp"
#include "transform/row_part.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;
using numbers::epsilon;

/// A smooth function of the index, to a relative or an absolute slack.
struct Formula final : Source {
  Formula(const std::function<Complex(double)>& function, Accuracy wanted) : formula(function), accuracy(wanted) {}
  void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const override {
    for (std::size_t i = 0; i < k.size(); ++i) {
      values[i] = formula(k[i]);
      slack[i] = accuracy.allowed(std::abs(values[i]));
    }
  }
  const std::function<Complex(double)>& formula;
  Accuracy accuracy;
};

/// The rows from `first` on, across batches that begin at `starts`.
std::shared_ptr<const Part> rows_from(const Sum& sum, std::span<const std::size_t> starts, std::size_t first,
                                      std::size_t count, const Context& context) {
  auto part = std::make_shared<RowPart>(context);
  auto batch = static_cast<std::size_t>(std::ranges::upper_bound(starts, first) - starts.begin()) - 1;
  for (; batch < sum.size() && starts[batch] < first + count; ++batch) {
    const std::size_t begin = std::max(first, starts[batch]) - starts[batch];
    std::vector<std::uint32_t> chosen(std::min(first + count - starts[batch], sum[batch]->rows()) - begin);
    std::iota(chosen.begin(), chosen.end(), begin);
    part->add(chosen.size() == sum[batch]->rows() ? sum[batch] : sum[batch]->select(chosen, {}, {}), 0, false);
  }
  return part;
}

/// Bounds on the kernel's norms. Octave 0 is the first mode, and octave n starts at 2^(n - 1).
struct KernelNorms {
  std::vector<double> l1_by_octave;
  double l1 = 0, l2 = 0;

  KernelNorms(const Contour& contour, const SpectrumRequest& request) {
    for (int octave = 0; octave <= request.passband.bits(); ++octave) {
      const double first = std::floor(std::ldexp(0.5, octave));
      const double largest = std::abs(contour.kernel(first, request.order));
      l1 += l1_by_octave.emplace_back(std::max(first, 1.0) * largest);
      l2 += l1_by_octave.back() * largest;
    }
    l2 = std::sqrt(l2);
  }
};

}  // namespace

Train TrainProduct::train_of(const std::function<Complex(double)>& formula, Accuracy accuracy, int bits) const {
  return setting_.pipeline.smooth_builder.plugin->build(Formula(formula, accuracy),
                                                        {static_cast<std::size_t>(bits), formula_limit, formula_limit});
}

double TrainProduct::rounding(const SpectrumRequest& request) const {
  const auto leaves = static_cast<double>(setting_.transform.parts().size());
  return (2 * leaves + 2) * tensor::rounding_floor * std::sqrt(request.passband.modes) *
         KernelNorms(contour_, request).l2;
}

TrainProduct::Product TrainProduct::multiply(const TrainRequest& request, std::size_t rows_a_leaf,
                                             double allowed) const {
  const auto& [transform, pipeline, context] = setting_;
  const Passband& passband = request.passband;
  std::vector<std::size_t> starts{0};
  if (rows_a_leaf > 0) {
    for (const auto& batch : *transform.rows()) starts.push_back(starts.back() + batch->rows());
  }
  const std::size_t filters = passband.filter != nullptr ? 1 : 0;
  const std::size_t leaves =
      filters + (rows_a_leaf > 0 ? (starts.back() + rows_a_leaf - 1) / rows_a_leaf : transform.parts().size());

  const double slack = allowed / static_cast<double>(4 * leaves);
  const double floor = tensor::rounding_floor * std::sqrt(passband.modes);
  const Truncation rule{std::max(slack, floor), context.options().max_rank};
  const BuildRequest build{static_cast<std::size_t>(passband.bits()), rule.max_rank, request.max_samples};
  // A single row may be built from its terms, which must not be shifted and are rounded in the L2 norm.
  const double leaf_slack = std::max(slack, rows_a_leaf == 1 ? 8 * floor : 4 * epsilon);

  struct LeafRecord {
    LeafGroup group;
    double share = 0, centre = 0, copies = 1, discarded = 0;
    std::size_t samples = 0;
  };
  std::vector<LeafRecord> records(leaves, {{"filter", 0, 1, pipeline.smooth_builder.name}});
  const auto build_leaf = [&](std::size_t index) {
    if (index < filters)
      return train_of([&](double k) { return passband.damping(k); }, {0, formula_slack}, passband.bits());
    const auto part = rows_a_leaf > 0 ? rows_from(*setting_.transform.rows(), starts, (index - filters) * rows_a_leaf,
                                                  rows_a_leaf, setting_.context)
                                      : setting_.transform.parts()[index - filters];
    const double share = rows_a_leaf > 0 ? static_cast<double>(part->rows) / static_cast<double>(starts.back()) : 1;
    const TrainLeaf leaf(*part, {share, share}, setting_.transform.profile(), contour_, leaf_slack,
                         rows_a_leaf == 1 ? 0 : passband.modes);
    Truncated raised{request.builder.plugin->build(leaf, build)};
    if (leaf.copies() > 1)
      raised = power_of(std::move(raised.train), leaf.copies(), *setting_.pipeline.truncator.plugin, rule, floor);
    records[index] = {{part->name, part->rows, 1, request.builder.name},
                      share,
                      leaf.centre(),
                      leaf.copies(),
                      raised.discarded,
                      leaf.samples()};
    return std::move(raised.train);
  };

  Product product{passband, request.builder.plugin.get(), allowed,
                  reduce_trains(leaves, build_leaf, *pipeline.truncator.plugin, rule, context)};
  for (const LeafRecord& record : records) {
    list_leaf(product.leaves, record.group);
    product.centre += record.centre;
    product.error += std::max(leaf_slack, formula_slack) + record.copies * 12 * epsilon;
    product.noise_factor += 2 * record.share;
    product.reduced.discarded += record.discarded + floor;
    product.samples += record.samples;
  }
  product.samples /= leaves;
  return product;
}

void TrainProduct::add_mismatch(const Product& product, const TrainRequest& request, Spectrum& made) const {
  const KernelNorms norms(contour_, request);
  std::vector<double> k = request.suspects;
  for (int octave = 0; octave <= request.passband.bits(); ++octave) {
    k.push_back(std::ceil(std::ldexp(checked_share_of_octave, octave)) - 1);
  }
  std::vector<Complex> z(k.size()), logs(k.size());
  for (std::size_t i = 0; i < k.size(); ++i) z[i] = contour_.z(k[i] = std::round(k[i]));
  setting_.transform.cgf(z, logs);

  // One value may fall on a zero, so it speaks for the octaves beside it too.
  std::vector<double> noises(norms.l1_by_octave.size() + 2), slopes(noises.size());
  double mismatch = 0;
  for (std::size_t i = 0; i < k.size(); ++i) {
    const Complex value = contour_.normalised(logs[i], k[i], product.centre) * request.passband.damping(k[i]);
    mismatch =
        std::max(mismatch, std::abs(tensor::evaluate(product.reduced.train, static_cast<std::uint64_t>(k[i])) - value));
    const double swing = numbers::magnitude(z[i]) * contour_.drift;
    const double relative = relative_noise(setting_.transform.profile(), logs[i], swing, z[i].imag(), product.centre);
    const std::size_t octave = std::bit_width(static_cast<std::uint64_t>(k[i]));
    for (std::size_t near = octave; near < std::min(octave + 3, noises.size()); ++near) {
      noises[near] = std::max(noises[near], std::abs(value) * relative + contour_.bias(k[i]));
      slopes[near] = std::max(slopes[near], std::abs(value) * z[i].imag());
    }
  }
  double noise = norms.l1 * product.error;
  for (std::size_t octave = 0; octave < norms.l1_by_octave.size(); ++octave) {
    noise += norms.l1_by_octave[octave] * product.noise_factor * noises[octave + 1];
    made.noise_slope += norms.l1_by_octave[octave] * epsilon * slopes[octave + 1];
  }
  made.noise += std::max(noise, 2 * norms.l1 * mismatch);
}

std::unique_ptr<Spectrum> TrainProduct::spectrum(const TrainRequest& request, std::size_t rows_a_leaf) {
  const KernelNorms norms(contour_, request);
  const double allowed = request.allowed / norms.l1;
  const bool known = product_.passband == request.passband && product_.builder == request.builder.plugin.get() &&
                     product_.allowed <= product_overrun * allowed;
  if (!known) product_ = multiply(request, rows_a_leaf, allowed);

  const Truncator& truncator = *setting_.pipeline.truncator.plugin;
  const double root = std::sqrt(request.passband.modes);
  const double floor = tensor::rounding_floor * norms.l2;
  const Truncation rule{std::max(request.allowed / (4 * root), floor), setting_.context.options().max_rank};
  const auto kernel_at = [&](double k) { return contour_.kernel(k, request.order); };
  const Truncated kernel = truncator.truncate(train_of(kernel_at, {formula_slack, 0}, request.passband.bits()), rule);
  Truncated weighted = truncator.multiply(product_.reduced.train, kernel.train, rule);

  auto made = spectrum_of(std::move(weighted.train));
  made->centre = product_.centre;
  made->size = norms.l1;
  made->noise = norms.l2 * product_.reduced.discarded + norms.l1 * formula_slack +
                root * (kernel.discarded + weighted.discarded + floor);
  add_mismatch(product_, request, *made);
  made->leaves = product_.leaves;
  made->record.truncator = setting_.pipeline.truncator.name;
  made->record.peak_rank = std::max(made->record.peak_rank, product_.reduced.peak_rank);
  made->record.samples = known ? 0 : product_.samples;
  return made;
}

}  // namespace tailtrain
