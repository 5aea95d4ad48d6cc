/// What the builders that sample their source share.
#pragma once

#include <cstdint>
#include <string>
#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {

struct Samples {
  std::vector<Complex> values;
  std::vector<double> slack;
};

/// Evaluates a source within the request's allowance.
class Sampler {
 public:
  Sampler(const Source& source, const BuildRequest& request) : source_(&source), allowed_(request.max_samples) {}

  Samples operator()(std::span<const double> k) {
    used_ += k.size();
    if (used_ > allowed_) {
      throw Error(Fault::not_converged, "it did not converge within " + std::to_string(allowed_) +
                                            " samples of the CF. Loosen --tol, or choose another --engine.");
    }
    Samples samples{std::vector<Complex>(k.size()), std::vector<double>(k.size())};
    if (!k.empty()) source_->evaluate(k, samples.values, samples.slack);
    for (std::size_t i = 0; i < k.size(); ++i) {
      const double size = std::abs(samples.values[i].real()) + std::abs(samples.values[i].imag());
      if (!std::isfinite(size) || std::isnan(samples.slack[i])) {
        throw Error(Fault::failed, "its source is not finite at index " + std::to_string(k[i]));
      }
      samples.slack[i] = std::max({samples.slack[i], finest * size, std::numeric_limits<double>::min()});
    }
    return samples;
  }

 private:
  /// A product of up to 60 matrices has no better relative accuracy.
  static constexpr double finest = 32 * std::numeric_limits<double>::epsilon();

  const Source* source_;
  std::size_t allowed_;
  std::size_t used_ = 0;
};

/// Indices at which a CF shows its features: the first few, and on every scale a power of two, the index
/// before it and one between.
inline std::vector<std::uint64_t> landmarks(std::size_t bits) {
  std::vector<std::uint64_t> indices{0};
  for (std::size_t place = 0; place < bits; ++place) {
    const std::uint64_t power = std::uint64_t{1} << place;
    indices.insert(indices.end(), {power, power + power / 3, 2 * power - 1});
  }
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

inline void require_within_cap(std::size_t rank, const BuildRequest& request) {
  if (rank <= request.max_rank) return;
  throw Error(Fault::over_limit, "the CF needs a rank of at least " + std::to_string(rank) + ", but the cap is " +
                                     std::to_string(request.max_rank) +
                                     ". Raise --max-rank, loosen --tol, or choose another --engine.");
}

}  // namespace tailtrain::builtin
