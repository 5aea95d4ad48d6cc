/// Algorithm 1: the filtered CF on the padded grid, times the Dirichlet kernel, and one FFT.
#include <fmt/format.h>

#include <atomic>

#include "base/blocks.hpp"
#include "base/numbers.hpp"
#include "engine/dirichlet/grid.hpp"
#include "engine/dirichlet/heuristics.hpp"
#include "numeric/fft.hpp"
#include "transform/row_part.hpp"

namespace tailtrain::dirichlet {
namespace {

/// The sum over j < N of exp(i pi j k / N), over 2N.
Complex dirichlet_kernel(std::uint64_t k, double size) {
  if (k % 2 == 0) return k == 0 ? 0.5 : 0;
  return Complex(1, 1 / std::tan(numbers::pi / 2 * static_cast<double>(k) / size)) / (2 * size);
}

class DenseValues final : public GridValues {
 public:
  DenseValues(const Sum& sum, const Grid& grid, const Filter* filter, const Context& context)
      : grid_(grid), values_(2 * grid.points()) {
    fill_cf(sum, filter, context);
    // Both results are real, so one transform gives the CDF plus i times the density, scaled to the same norm.
    double squares = 0;
    for (std::uint64_t k = 0; k < grid.points(); ++k) squares += std::norm(values_[k]);
    const Complex density_weight(0, 0.5 / std::sqrt(squares));
    density_unit_ = 1 / (density_weight.imag() * 2 * grid.length);
    in_blocks(grid.points(), heuristics::dense_points_in_a_task, [&](std::size_t begin, std::size_t end) {
      for (std::size_t k = begin; k < end; ++k) {
        const Complex cf = values_[k];
        const Complex kernel = dirichlet_kernel(k, grid.size());
        values_[k] = cf * (kernel + density_weight);
        if (k > 0) values_[values_.size() - k] = std::conj(cf) * (std::conj(kernel) + density_weight);
      }
    });
    context.poll();
    fft(values_, -1);
  }

  [[nodiscard]] double cdf(std::uint64_t index) const override { return values_[index].real(); }
  [[nodiscard]] double density(std::uint64_t index) override { return values_[index].imag() * density_unit_; }

  [[nodiscard]] double cdf_sum(std::uint64_t end) const override {
    long double total = 0;
    for (std::uint64_t index = 0; index < end; ++index) total += cdf(index);
    return static_cast<double>(total);
  }

  [[nodiscard]] double tail_sum(std::uint64_t first) const override {
    long double total = 0;
    for (std::uint64_t index = first; index < grid_.points(); ++index) total += 1 - cdf(index);
    return static_cast<double>(total);
  }

  [[nodiscard]] std::uint64_t search(double level) const override {
    std::uint64_t index = 0;
    for (std::uint64_t half = grid_.points() / 2; half > 0; half /= 2) {
      if (cdf(index + half - 1) < level) index += half;
    }
    return index;
  }

 private:
  void fill_cf(const Sum& sum, const Filter* filter, const Context& context) {
    // The rows are priced at 0, so that a block of points stays one task.
    RowPart rows(context);
    for (const auto& batch : sum) rows.add(batch, 0, false);
    std::atomic<std::size_t> done = 0;
    in_blocks(grid_.points(), heuristics::dense_points_in_a_task, [&](std::size_t begin, std::size_t end) {
      std::vector<Complex> z(end - begin);
      for (std::size_t i = 0; i < z.size(); ++i) {
        z[i] = {0, static_cast<double>(begin + i) * grid_.frequency_step()};
        values_[begin + i] = -z[i] * grid_.lower;
      }
      rows.add_cgf(z, std::span(values_).subspan(begin, z.size()));
      for (std::size_t k = begin; k < end; ++k) {
        values_[k] =
            numbers::exp(values_[k]) * (filter != nullptr ? (*filter)(static_cast<double>(k) / grid_.size()) : 1);
      }
      context.progress("evaluating the CF", static_cast<double>(done += z.size()) / grid_.size());
    });
  }

  Grid grid_;
  std::vector<Complex> values_;
  double density_unit_ = 0;
};

}  // namespace

std::unique_ptr<GridValues> invert_dense(const Sum& sum, const Grid& grid, const Filter* filter,
                                         const Context& context) {
  // The padded vector, and as much again for the transform.
  context.require_memory(4 * grid.size() * sizeof(Complex), fmt::format("a dense grid of 2^{} points", grid.bits));
  return std::make_unique<DenseValues>(sum, grid, filter, context);
}

}  // namespace tailtrain::dirichlet
