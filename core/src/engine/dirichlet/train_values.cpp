#include "engine/dirichlet/train_values.hpp"

#include <numeric>
#include <tailtrain/tensor/algebra.hpp>

#include "engine/dirichlet/expansion.hpp"
#include "engine/dirichlet/heuristics.hpp"

namespace tailtrain::dirichlet {
namespace {

Train constant_train(std::size_t bits, Complex value) { return tensor::exponential(bits, {value, 0}); }

Train difference(const Train& a, Train b) {
  tensor::scale(b, -1);
  return tensor::add(a, b);
}

/// On twice the points, of which the second half are 0.
Train zero_padded(Train train) {
  Core first(1, 1);
  first(0, 0, 0) = 1;
  train.insert(train.begin(), std::move(first));
  return train;
}

/// The transform of a unit step, over 2N, at the first N frequencies.
Train dirichlet_train(const Grid& grid) {
  constexpr Truncation to_rounding{0, heuristics::dirichlet_kernel_rank};
  const Train box = zero_padded(constant_train(grid.bits, 0.5 / grid.size()));
  return tensor::fix_bit(tensor::fourier_transform(box, 1, to_rounding).train, 0, 0);
}

/// The slice of `core` for `bit`, applied to `vector` from the left.
std::vector<Complex> row_times(const std::vector<Complex>& vector, const Core& core, std::size_t bit) {
  std::vector<Complex> result(core.right);
  for (std::size_t b = 0; b < core.right; ++b) {
    for (std::size_t a = 0; a < core.left; ++a) result[b] += vector[a] * core(a, bit, b);
  }
  return result;
}

}  // namespace

TrainValues::TrainValues(Train filtered_cf, const Grid& grid, const Truncation& rule)
    : grid_(grid), rule_(rule), cf_(std::move(filtered_cf)) {
  // The transform multiplies L2 norms by sqrt(2N).
  const Truncation in_spectrum{rule.tolerance / std::sqrt(2 * grid.size()), rule.max_rank};
  cdf_ = invert_half(tensor::multiply(cf_, dirichlet_train(grid), in_spectrum).train, rule.tolerance);
}

Train TrainValues::invert_half(Train spectrum, double tolerance) const {
  const Truncation rule{tolerance, rule_.max_rank};
  // The negative frequencies add the conjugate, which counts frequency 0 twice.
  const Train at_zero = constant_train(grid_.bits, tensor::evaluate(spectrum, 0).real());
  tensor::scale(spectrum, 2);
  const Train padded = tensor::fourier_transform(zero_padded(std::move(spectrum)), -1, rule).train;
  return tensor::round(difference(tensor::real_part(tensor::fix_bit(padded, 0, 0)), at_zero), rule).train;
}

const Train& TrainValues::density_train() {
  if (density_.empty()) {
    density_ = invert_half(cf_, rule_.tolerance * std::sqrt(2 * grid_.size()));
    tensor::scale(density_, 0.5 / grid_.length);
  }
  return density_;
}

double TrainValues::cdf(std::uint64_t index) const { return tensor::evaluate(cdf_, index).real(); }

double TrainValues::density(std::uint64_t index) { return tensor::evaluate(density_train(), index).real(); }

double TrainValues::cdf_sum(std::uint64_t end) const {
  // Counted from the other end, so that a short stretch is not the difference of two long ones.
  Train mask = tensor::step(grid_.bits, grid_.points() - end);
  for (Core& core : mask) {
    for (std::size_t b = 0; b < core.right; ++b) {
      for (std::size_t a = 0; a < core.left; ++a) std::swap(core(a, 0, b), core(a, 1, b));
    }
  }
  return tensor::inner(mask, cdf_).real();
}

double TrainValues::tail_sum(std::uint64_t first) const {
  return tensor::inner(tensor::step(grid_.bits, first), difference(constant_train(grid_.bits, 1), cdf_)).real();
}

// Algorithm 3: each bit compares the level with the last value of the lower half.
std::uint64_t TrainValues::search(double level) const {
  std::vector<std::vector<Complex>> all_ones(cdf_.size() + 1, {1});
  for (std::size_t site = cdf_.size(); site-- > 0;) {
    all_ones[site] = row_times(all_ones[site + 1], tensor::mirrored(cdf_[site]), 1);
  }
  std::uint64_t index = 0;
  std::vector<Complex> prefix{1};
  for (std::size_t site = 0; site < cdf_.size(); ++site) {
    std::vector<Complex> lower = row_times(prefix, cdf_[site], 0);
    const Complex last = std::inner_product(lower.begin(), lower.end(), all_ones[site + 1].begin(), Complex{});
    const bool beyond = last.real() < level;
    prefix = beyond ? row_times(prefix, cdf_[site], 1) : std::move(lower);
    index = 2 * index + (beyond ? 1 : 0);
  }
  return index;
}

TrainValues TrainValues::on_half_the_points(const Train& filtered_cf, const Grid& grid, const Truncation& rule,
                                            const Filter* filter) {
  // The coarse grid has the lower half of the frequencies, and a filter that falls twice as fast.
  Train coarse_cf = tensor::fix_bit(filtered_cf, 0, 0);
  if (filter != nullptr) {
    const auto ratio = [&](double eta) {
      const double applied = (*filter)(eta / 2);
      return applied == 0 ? 0 : (*filter)(eta) / applied;
    };
    coarse_cf = tensor::multiply(coarse_cf, chebyshev_expansion(ratio, grid.bits - 1).train, rule).train;
  }
  return {std::move(coarse_cf), {grid.lower, grid.length, grid.bits - 1}, rule};
}

SelfError TrainValues::self_error(TrainValues& coarse) {
  const auto distance = [](const Train& fine, const Train& other) {
    return tensor::norm(difference(tensor::fix_bit(fine, fine.size() - 1, 0), other));
  };
  return {distance(cdf_, coarse.cdf_) / tensor::norm(coarse.cdf_),
          distance(density_train(), coarse.density_train()) * std::sqrt(coarse.grid_.step())};
}

}  // namespace tailtrain::dirichlet
