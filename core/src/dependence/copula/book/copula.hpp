#pragma once

#include <map>
#include <mutex>

#include "base/context.hpp"
#include "law/law.hpp"
#include "plugin/dependence.hpp"

namespace tailtrain::copula {

/// A dependence model in terms of standard normal factors. With no plugin, rows keep their own chances.
/// Many threads may call it.
class Copula {
 public:
  /// `context` outlives it.
  Copula(std::shared_ptr<const HostedDependence> plugin, const Context& context);

  [[nodiscard]] bool has_common() const { return common_ != nullptr; }
  /// The common factor's quantile at this normal score.
  [[nodiscard]] double common(double score) const;

  /// A probability of 0 or 1 is moved inwards by rounding.
  [[nodiscard]] Latent latent(double probability, double correlation) const;
  void chances(std::span<const Latent> rows, FactorValues given, std::span<double> out) const;

 private:
  std::shared_ptr<const HostedDependence> plugin_;
  std::shared_ptr<Law> common_;
  mutable std::mutex mutex_;
  mutable std::map<double, double> commons_;
};

}  // namespace tailtrain::copula
