#include <tailtrain/plugin.hpp>

#include "support/gamma_law.hpp"

namespace tailtrain::builtin {
namespace {

struct ExponentialLaw final : GammaLaw {
  static constexpr About about{"exponential", "A waiting time with a constant hazard."};
  static constexpr std::array parameters{Parameter::number("mean", "One over the rate.").at_least(0)};
  using Block = SeriesBlock<ExponentialLaw>;

  explicit ExponentialLaw(const Arguments& arguments) : GammaLaw(1, checked_scale("mean", arguments.number("mean"))) {}
};

}  // namespace

tt_plugin exponential() { return plugin<ExponentialLaw>(); }

}  // namespace tailtrain::builtin
