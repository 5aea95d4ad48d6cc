#include <numbers>
#include <tailtrain/plugin.hpp>

using std::numbers::pi;
using tailtrain::Parameter;

/// Lanczos' sigma factor, sin(pi eta) / (pi eta).
struct Lanczos final : tailtrain::Filter {
  static constexpr tailtrain::About about{"lanczos", "Sinc window; a mild cure for Gibbs ringing."};

  double operator()(double eta) const override { return eta == 0 ? 1 : std::sin(pi * eta) / (pi * eta); }
};

/// Offers its characteristic function and nothing else.
struct Logistic final : tailtrain::Distribution {
  static constexpr tailtrain::About about{"logistic", "The law whose CDF is 1 / (1 + exp(-(x - location) / scale))."};
  static constexpr std::array parameters{Parameter::number("location", "The mean.").fallback(0),
                                         Parameter::number("scale", "The width.").above(0)};

  explicit Logistic(const tailtrain::Arguments& arguments)
      : location(arguments.number("location")), scale(arguments.number("scale")) {}

  [[nodiscard]] tailtrain::Complex cf(double omega) const override {
    const double x = pi * scale * omega;
    if (std::isinf(std::sinh(x))) return 0;
    return std::polar(x == 0 ? 1 : x / std::sinh(x), location * omega);
  }

  double location, scale;
};

TAILTRAIN_PLUGINS(Lanczos, Logistic)
