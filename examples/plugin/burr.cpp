#include <tailtrain/plugin.hpp>

using tailtrain::Parameter;

struct Burr final : tailtrain::CdfLaw {
  static constexpr tailtrain::About about{"my-burr", "P(X > x) = (1 + (x / scale)^power)^-shape."};
  static constexpr std::array parameters{Parameter::number("power", "The power of x.").above(0),
                                         Parameter::number("shape", "The outer power.").above(0),
                                         Parameter::number("scale", "The unit of x.").above(0)};
  double power, shape, scale;

  explicit Burr(const tailtrain::Arguments& given)
      : power(given.number("power")), shape(given.number("shape")), scale(given.number("scale")) {}

  [[nodiscard]] double cdf(double x) const override {
    return x > 0 ? 1 - std::pow(1 + std::pow(x / scale, power), -shape) : 0;
  }
};

TAILTRAIN_PLUGINS(Burr)
