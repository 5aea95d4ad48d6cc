#pragma once

#include "dependence/sectors/jumps.hpp"

namespace tailtrain::dependence {

/// Jumps whose rates share a gamma factor: K(z) = -(mean / scale) log(1 - scale J(z)), a compound negative binomial
/// law. With a scale of 0 the factor is constant, and the law is compound Poisson.
class Compound {
 public:
  Compound(std::shared_ptr<const Jumps> jumps, double mean, double scale, Origin origin);

  [[nodiscard]] const Facts& facts() const { return facts_; }
  /// The largest of its losses'.
  [[nodiscard]] const MomentErrors& moment_errors() const { return moment_errors_; }
  [[nodiscard]] Origin origin() const { return origin_; }

  void cgf(std::span<const Complex> z, std::span<Complex> out, bool atoms_only) const;
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const;
  [[nodiscard]] bool jumps(std::vector<Atom>& out) const;
  [[nodiscard]] bool amounts(std::vector<Amount>& out) const;
  [[nodiscard]] RowComposition composed_of() const;

 private:
  /// K from J.
  [[nodiscard]] Complex mixed(Complex jumps) const;
  /// Where scale * J reaches 1, on the way from 0 to `limit`.
  [[nodiscard]] double strip_edge(double limit, double size) const;

  std::shared_ptr<const Jumps> jumps_;
  double mean_, scale_, rate_ = 0;
  Origin origin_;
  Facts facts_;
  MomentErrors moment_errors_;
};

/// The laws as rows of weight and count 1.
std::shared_ptr<const Batch> make_compound_batch(std::vector<Compound> laws);

}  // namespace tailtrain::dependence
