#pragma once

#include <memory>
#include <tailtrain/sdk/nested.hpp>

#include "nesting/fitted_law.hpp"
#include "reshaping/claim.hpp"

namespace tailtrain::builtin {

/// What `truncated` and `tower` share. Each is the simplest law that it comes to: a multiple of the nested one, a
/// list of atoms, or a fit to its CDF.
class ReshapedLaw : public Distribution {
 public:
  void cgf(std::span<const Complex> z, std::span<Complex> out) const final { law_->cgf(z, out); }
  [[nodiscard]] Facts facts() const final;
  [[nodiscard]] std::optional<MomentErrors> moment_errors() const final {
    return blurred_ ? blurred_ : law_->moment_errors();
  }
  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const final {
    return law_->atomic_cgf(z, out);
  }
  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    return law_->log_envelope(theta, omega);
  }
  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const final { return law_->atoms(out, copies); }
  [[nodiscard]] bool jumps(Sink<Atom> out) const final { return law_->jumps(out); }
  [[nodiscard]] bool amounts(Sink<Amount> out) const final;
  [[nodiscard]] bool exponential_sum(double theta, Sink<Term> out) const final {
    return law_->exponential_sum(theta, out);
  }
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const final;
  [[nodiscard]] bool densities(std::span<const double> x, std::span<double> out) const final {
    return law_->densities(x, out);
  }
  [[nodiscard]] std::optional<Composition> composed_of() const final;
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    return law_->sample(random, copies, out);
  }

 protected:
  /// Lengths of the nested law come out times each of the `slopes`.
  ReshapedLaw(const Nested& of, std::vector<double> slopes) : of_(of), slopes_(std::move(slopes)) {}

  // A subclass's constructor ends with one of these.
  void become_affine(double by, double factor);
  /// Where the support has no end, the atoms run on until they underflow or are blurred.
  void become_listed(const AtomList& list, double lower, double upper);
  /// The law's atoms are added to `made`.
  void become_fitted(std::shared_ptr<const CdfLaw> law, Composition made);

  [[nodiscard]] const Nested& of() const { return of_; }
  [[nodiscard]] bool is_fitted() const { return fitted_ != nullptr; }

 private:
  Nested of_;
  std::vector<double> slopes_;
  std::shared_ptr<const Distribution> law_;
  /// `law_`, if it is a fit.
  const FittedLaw* fitted_ = nullptr;
  std::optional<Facts> listed_facts_;
  /// Those of a blurred list.
  std::optional<MomentErrors> blurred_;
  Composition made_;
};

}  // namespace tailtrain::builtin
