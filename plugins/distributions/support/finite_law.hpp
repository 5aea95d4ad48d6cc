#pragma once

#include <memory>
#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain::builtin {

/// A law on finitely many values: `categorical` and `empirical`.
class FiniteLaw : public Distribution {
 public:
  /// Values may repeat. The weights are in proportion to their probabilities.
  FiniteLaw(std::vector<double> values, std::vector<double> weights);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override;
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override;
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override;

 private:
  class Table;
  /// The rows of a table all have the same lists, and share this.
  std::shared_ptr<const Table> table_;
};

}  // namespace tailtrain::builtin
