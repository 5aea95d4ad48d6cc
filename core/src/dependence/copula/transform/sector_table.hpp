#pragma once

#include <functional>

#include "dependence/copula/transform/band.hpp"
#include "dependence/copula/transform/lookups.hpp"

namespace tailtrain::copula {

/// A sector's transform over the shared part of its factor, with the sector's own part integrated.
class SectorTable {
 public:
  struct Request {
    /// The sd of the own part.
    double own = 0;
    /// The factor is taken to lie within this.
    double reach = 0;
    /// The errors allowed: as a share of a probability, and in one.
    double relative = 0, absolute = 0;
    double first_step = 0;
    std::size_t most_rows = 0;
    /// How much each mode counts in a probability.
    std::span<const double> emphasis;
    /// Whether `pull` will be called.
    bool keeps_samples = false;
  };
  /// Sets row i to the transform at the value ys[i] of the whole factor.
  using Sampler = std::function<void(std::span<const double> ys, Rows& out)>;
  /// Takes functionals, each with the transform as a factor, at these values of the whole factor.
  using Receiver = std::function<void(std::span<const double> ys, std::span<Rows> weighted)>;

  /// Halves the step of its samples until the error is allowed.
  SectorTable(const Band& band, const Request& request, const Sampler& sample);

  /// What interpolation and the rule may leave in a probability.
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] std::size_t samples() const { return sampled_.size(); }
  [[nodiscard]] std::size_t rows() const { return axis_.size(); }
  [[nodiscard]] Lookups at(std::span<const double> ys) const { return {values_, axis_, ys}; }

  /// Takes functionals of the table's rows back to its samples.
  void pull(std::span<const Rows> functionals, const Receiver& receive) const;

 private:
  void take_samples(const Sampler& sample, bool only_odd);
  [[nodiscard]] double size_of(ConstRow change, double mass, std::span<const double> emphasis) const;
  [[nodiscard]] double rule_error(std::span<const double> emphasis) const;
  [[nodiscard]] double interpolation_error(std::span<const double> emphasis) const;

  Band band_;
  double own_, shared_, reach_, error_ = 0;
  Axis sampled_, axis_;
  Rows samples_, values_;
};

}  // namespace tailtrain::copula
