#pragma once

#include <memory>
#include <tailtrain/sdk/nested.hpp>

namespace tailtrain::builtin {

/// 0 with probability p0, and otherwise a count given that it is not 0. `zero-truncated` is the case p0 = 0.
class ZeroModifiedLaw : public Distribution {
 public:
  ZeroModifiedLaw(const Nested& of, double p0);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override { return facts_; }
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override;
  [[nodiscard]] bool amounts(Sink<Amount> out) const override;
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override;

 private:
  /// The chance of the zeros that `rest_` does not hold itself.
  double zeros_ = 0;
  std::shared_ptr<const Distribution> rest_;
  Facts facts_;
};

}  // namespace tailtrain::builtin
