#pragma once

#include <tailtrain/types.hpp>

namespace tailtrain::builtin {

/// The standard stable law by Zolotarev's integrals over an angle, in the form given by Nolan (1997). Each integrand
/// is a positive function of one monotone g(angle), so the tails keep their relative accuracy.
/// It serves x >= 0 when alpha is not 1, and beta > 0 when it is; the law of -X serves the rest.
/// Every answer is a logarithm.
class Zolotarev {
 public:
  Zolotarev(double alpha, double beta, double x);

  [[nodiscard]] Estimate tail(bool upper) const;
  [[nodiscard]] Estimate density() const;
  /// Of E max(X - x, 0), for alpha > 1.
  [[nodiscard]] Estimate excess() const;

 private:
  /// The integrals are singular at 0, where the law has closed forms instead.
  [[nodiscard]] bool is_at_zero() const { return x_ == 0 && alpha_ != 1; }
  [[nodiscard]] Estimate at_zero(double value) const;
  /// At the angle whose logit, within its range, is u.
  [[nodiscard]] double log_g(double u) const;
  template <class Integrand>
  [[nodiscard]] Estimate integral(double level, const Integrand& integrand) const;

  double alpha_, beta_, x_, power_ = 1, offset_ = 0;
  /// log |1 + i beta tan(pi alpha / 2)| / alpha
  double log_size_ = 0;
  /// The range of the angle, pi less that, and pi less alpha times that.
  double range_, short_ = 0, short_scaled_ = 0;
  /// Where g passes 1, and the width of that step.
  double split_ = 0, width_ = 1;
  /// The least value of g. It is above 0 only in a light tail, which falls as exp(-floor).
  double floor_ = 0;
};

}  // namespace tailtrain::builtin
