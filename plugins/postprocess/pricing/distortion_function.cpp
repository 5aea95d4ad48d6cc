#include "pricing/distortion_function.hpp"

#include "pricing/special.hpp"

namespace tailtrain::builtin {

double Chance::score() const { return s < rest ? normal_quantile(s) : -normal_quantile(rest); }

Chance Chance::at_score(double z) { return {normal_cdf(z), normal_cdf(-z)}; }

Distortion::Kind Distortion::kind_named(const std::string& name) {
  if (name == "proportional-hazard") return Kind::proportional_hazard;
  if (name == "wang") return Kind::wang;
  if (name == "dual") return Kind::dual;
  throw Error(Fault::bad_input, "kind is '" + name + "', but it must be proportional-hazard, wang or dual.");
}

Distortion::Distortion(Kind kind, double a) : kind_(kind), a_(a) {
  // Past this, the price rests on chances that are too small for a double.
  constexpr double largest_shift = 25;
  if (kind == Kind::wang) {
    if (std::abs(a) <= largest_shift) return;
    throw Error(Fault::bad_input,
                "wang needs an a from -25 to 25. At 0 the price is the mean, and above it is loaded.");
  }
  if (a > 0 && std::isfinite(a)) return;
  throw Error(
      Fault::bad_input,
      kind == Kind::dual
          ? "dual needs a finite a above 0. At 1 the price is the mean, and above it is loaded."
          : "proportional-hazard needs a finite a above 0. At 1 the price is the mean, and below it is loaded.");
}

double Distortion::operator()(double s) const {
  if (kind_ == Kind::wang) return normal_cdf(normal_quantile(s) + a_);
  return kind_ == Kind::dual ? -std::expm1(a_ * std::log1p(-s)) : std::pow(s, a_);
}

double Distortion::slope(Chance chance) const {
  if (kind_ == Kind::wang) return std::exp(-a_ * (chance.score() + a_ / 2));
  return a_ * std::pow(kind_ == Kind::dual ? chance.rest : chance.s, a_ - 1);
}

double Distortion::curvature(Chance chance) const {
  if (kind_ == Kind::wang) return -a_ * slope(chance) / normal_density(chance.score());
  return (a_ - 1) * slope(chance) / (kind_ == Kind::dual ? -chance.rest : chance.s);
}

Distortion Distortion::mirrored() const {
  if (kind_ == Kind::wang) return {kind_, -a_};
  return {kind_ == Kind::dual ? Kind::proportional_hazard : Kind::dual, a_};
}

double Distortion::inverse(double height) const {
  if (!(height < 1)) return 1;
  if (kind_ == Kind::wang) return normal_cdf(normal_quantile(height) - a_);
  return kind_ == Kind::dual ? -std::expm1(std::log1p(-height) / a_) : std::pow(height, 1 / a_);
}

bool Distortion::diverges(double index) const {
  // At the border the slowly varying factor decides. An index that was measured is known no better than the second.
  constexpr double rounding = 1e-9, border = 1e-3;
  return index * order() <= (kind_ == Kind::wang && a_ < 0 ? 1 - border : 1 + rounding);
}

}  // namespace tailtrain::builtin
