#pragma once

#include <memory>
#include <tailtrain/sdk/cdf_law.hpp>
#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain::builtin {

/// A built-in `CdfLaw` subclasses this too if its densities cost far less than its tails.
class QuickDensities {
 public:
  virtual ~QuickDensities() = default;
  /// At points that run one way between two breakpoints, to 1e-10 of themselves. It may decline.
  [[nodiscard]] virtual bool densities(std::span<const double> x, std::span<double> out) const = 0;
};

/// A full distribution from a law given by its CDF. A built-in law subclasses it and hands over its `CdfLaw`. The
/// constructor surveys the CDF for atoms and moments; the fit behind the CF waits until it is needed.
class FittedLaw : public Distribution {
 public:
  /// `is_solved` is `KnownLaw::tails_are_solved`.
  explicit FittedLaw(std::shared_ptr<const CdfLaw> law, bool is_solved = false);

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts() const override;
  [[nodiscard]] std::optional<MomentErrors> moment_errors() const override;
  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override;
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override;
  [[nodiscard]] bool amounts(Sink<Amount> out) const override;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override;
  [[nodiscard]] bool densities(std::span<const double> x, std::span<double> out) const override;
  [[nodiscard]] std::optional<Composition> composed_of() const override;
  /// By the law's quantile, or else by inverting its CDF.
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override;

  /// In ascending order.
  [[nodiscard]] const std::vector<Atom>& all_atoms() const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace tailtrain::builtin
