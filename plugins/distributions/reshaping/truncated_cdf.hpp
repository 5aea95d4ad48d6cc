#pragma once

#include "reshaping/claim.hpp"

namespace tailtrain::builtin {

/// Y given lower < Y <= upper.
class TruncatedCdf final : public CdfLaw {
 public:
  TruncatedCdf(const Nested& of, double lower, double upper);

  [[nodiscard]] double cdf(double x) const override { return tail(false, x).value; }
  [[nodiscard]] CdfFacts facts() const override;
  [[nodiscard]] std::vector<double> breakpoints() const override;
  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override;

  /// The two ends, each moved to an atom that it missed by rounding alone.
  [[nodiscard]] double lower() const { return ends_[0].place; }
  [[nodiscard]] double upper() const { return ends_[1].place; }
  [[nodiscard]] Estimate chance() const { return chance_; }
  [[nodiscard]] bool is_discrete() const { return !claim_.has_density_in(lower(), upper()); }
  /// Each with its mass given the truncation.
  [[nodiscard]] AtomList atoms() const;

 private:
  /// Whether nothing is cut off on this side.
  [[nodiscard]] bool is_open(bool above) const;
  [[nodiscard]] Estimate given(Estimate part) const;
  [[nodiscard]] Estimate tail(bool above, double x) const;
  [[nodiscard]] Estimate log_tail(bool above, double x) const;
  [[nodiscard]] std::optional<Estimate> overshoot(bool above, double x) const;

  Claim claim_;
  std::array<Claim::Mark, 2> ends_;
  Estimate chance_;
};

}  // namespace tailtrain::builtin
