#pragma once

#include <tailtrain/plugin.hpp>

namespace tailtrain::builtin {

/// A probability and its complement, each with all its digits.
struct Chance {
  double s = 0, rest = 1;

  [[nodiscard]] Chance mirrored() const { return {rest, s}; }
  [[nodiscard]] double less(Chance other) const { return s < rest ? s - other.s : other.rest - rest; }
  /// The z at which the normal CDF is s.
  [[nodiscard]] double score() const;
  static Chance at_score(double z);
};

/// g rises from g(0) = 0 to g(1) = 1, and is concave or convex throughout.
class Distortion {
 public:
  enum class Kind { proportional_hazard, wang, dual };
  static constexpr Parameter kind_parameter = Parameter::text(
      "kind", "proportional-hazard: g(s) = s^a. wang: Phi(Phi^-1(s) + a). dual: 1 - (1 - s)^a. Example: wang.");
  static Kind kind_named(const std::string& name);

  /// Refuses an `a` that the kind does not allow.
  Distortion(Kind kind, double a);

  [[nodiscard]] double operator()(double s) const;
  [[nodiscard]] double slope(Chance chance) const;
  [[nodiscard]] double curvature(Chance chance) const;
  /// 1 - g(1 - s), which acts on the lower tail.
  [[nodiscard]] Distortion mirrored() const;
  /// The inverse of g.
  [[nodiscard]] double inverse(double height) const;

  [[nodiscard]] bool is_identity() const { return a_ == (kind_ == Kind::wang ? 0 : 1); }
  /// Near 0, g(s) is s to this power, but for a slowly varying factor.
  [[nodiscard]] double order() const { return kind_ == Kind::proportional_hazard ? a_ : 1; }
  /// Whether the integral of g(x^-index) is infinite.
  [[nodiscard]] bool diverges(double index) const;

 private:
  Kind kind_;
  double a_;
};

}  // namespace tailtrain::builtin
