#include <numeric>

#include "shared/sampler.hpp"

namespace tailtrain::builtin {
namespace {

/// The cores before the middle one count up the high bits, and those after it count down the low ones.
struct Exhaustive final : Builder {
  static constexpr About about{"exhaustive",
                               "Every entry of a short grid, for a CF with peaks that sampling would miss."};
  static constexpr StageTraits stage_traits{};

  [[nodiscard]] Train build(const Source& source, const BuildRequest& request) const override {
    const std::size_t low_bits = request.bits / 2;
    const std::size_t rows = std::size_t{1} << (request.bits - 1 - low_bits);
    const std::size_t columns = std::size_t{1} << low_bits;
    require_within_cap(columns, request);
    std::vector<double> k(2 * rows * columns);
    std::iota(k.begin(), k.end(), 0.0);
    const Samples samples = Sampler(source, request)(k);

    Train cores;
    for (std::size_t rank = 1; rank < rows; rank *= 2) {
      Core& core = cores.emplace_back(rank, 2 * rank);
      for (std::size_t state = 0; state < 2 * rank; ++state) core(state / 2, state % 2, state) = 1;
    }
    Core& middle = cores.emplace_back(rows, columns);
    for (std::size_t i = 0; i < k.size(); ++i)
      middle(i / columns / 2, i / columns % 2, i % columns) = samples.values[i];
    for (std::size_t rank = columns / 2; rank > 0; rank /= 2) {
      Core& core = cores.emplace_back(2 * rank, rank);
      for (std::size_t state = 0; state < 2 * rank; ++state) core(state, state / rank, state % rank) = 1;
    }
    return cores;
  }
};

}  // namespace

tt_plugin exhaustive() { return plugin<Exhaustive>(); }

}  // namespace tailtrain::builtin
