#include <tailtrain/plugin.hpp>

using tailtrain::Parameter;

/// Marshall and Olkin's frailty form of the Clayton copula: given a gamma variable V of shape 1 / theta, a row of
/// probability p defaults with the chance exp(-V (p^-theta - 1)).
struct Clayton final : tailtrain::DependenceModel {
  static constexpr tailtrain::About about{"clayton", "A gamma frailty, under which defaults come in clusters."};
  static constexpr std::array parameters{Parameter::number("theta", "Kendall's tau is theta / (theta + 2).").above(0)};
  double theta;

  explicit Clayton(const tailtrain::Arguments& given) : theta(given.number("theta")) {}

  [[nodiscard]] tailtrain::Factors factors() const override {
    return {.common = tailtrain::distribution_call("gamma", {{"shape", 1 / theta}, {"scale", 1}})};
  }
  [[nodiscard]] double threshold(double probability) const override {
    return std::min(std::expm1(-theta * std::log(probability)), 1e300);
  }
  [[nodiscard]] double chance(tailtrain::Latent row, tailtrain::FactorValues given) const override {
    return std::exp(-given.common * row.threshold);
  }
};

TAILTRAIN_PLUGINS(Clayton)
