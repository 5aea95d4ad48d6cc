/// The stages between a CF and its inverse. Many threads call one object at once.
#pragma once

#include <span>
#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain {

/// A function g(k) on the indices 0 <= k < 2^bits: a CF on a grid of frequencies that starts near 0.
class Source {
 public:
  virtual ~Source() = default;
  /// k may lie between indices. `slack` is the absolute error allowed at each point, and is never less
  /// than the noise in its value. Large batches are quickest.
  virtual void evaluate(std::span<const double> k, std::span<Complex> values, std::span<double> slack) const = 0;
  /// g as a sum of terms in k, where it is one.
  [[nodiscard]] virtual bool exponential_sum(Sink<Term> /*out*/) const { return false; }
};

/// What the host may rely on. A stage declares it as `static constexpr StageTraits stage_traits{...}`.
struct StageTraits {
  /// A builder that works from `Source::exponential_sum` alone, and so gets one component a leaf.
  bool needs_exponential_sum = false;
  /// A filter or truncator that the plan may use as it does the default, so that naming it forces nothing else. Such a
  /// filter is smooth, and flat at both ends to within rounding. Such a truncator is about as quick as an SVD.
  bool replaces_default = false;
};

struct BuildRequest {
  std::size_t bits = 0;
  std::size_t max_rank = 0;
  std::size_t max_samples = 0;
};

/// Makes a train of a function.
class Builder {
 public:
  virtual ~Builder() = default;
  /// Within the source's slack at every index. Otherwise throws `Fault::not_converged`, or
  /// `Fault::over_limit` at the rank cap.
  [[nodiscard]] virtual Train build(const Source& source, const BuildRequest& request) const = 0;
};

struct Truncation {
  /// The absolute L2 norm that may be dropped.
  double tolerance = 0;
  std::size_t max_rank = 0;
};

struct Truncated {
  Train train;
  /// The L2 norm of what was dropped.
  double discarded = 0;
};

/// Lowers a train's ranks. Where the tolerance needs more than `max_rank` it throws `Fault::over_limit`.
class Truncator {
 public:
  virtual ~Truncator() = default;
  [[nodiscard]] virtual Truncated truncate(Train train, const Truncation& rule) const = 0;

  /// The Hadamard product, truncated. Override it to truncate without forming the product.
  [[nodiscard]] virtual Truncated multiply(const Train& a, const Train& b, const Truncation& rule) const {
    Train product;
    for (std::size_t site = 0; site < a.size(); ++site) product.push_back(kronecker(a[site], b[site]));
    return truncate(std::move(product), rule);
  }

  /// The core of a Hadamard product: bond (i, j) has the index i + rank(a) * j.
  static Core kronecker(const Core& a, const Core& b) {
    Core core(a.left * b.left, a.right * b.right);
    for (std::size_t right = 0; right < core.right; ++right) {
      for (std::size_t bit = 0; bit < 2; ++bit) {
        for (std::size_t j = 0; j < b.left; ++j) {
          const Complex factor = b(j, bit, right / a.right);
          for (std::size_t i = 0; i < a.left; ++i)
            core(i + a.left * j, bit, right) = a(i, bit, right % a.right) * factor;
        }
      }
    }
    return core;
  }
};

/// Damps high frequencies, against the ringing at jumps.
class Filter {
 public:
  virtual ~Filter() = default;
  /// 0 <= eta <= 1 is the frequency over the cut-off. It is 1 at 0.
  virtual double operator()(double eta) const = 0;
};

}  // namespace tailtrain
