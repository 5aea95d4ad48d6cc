#include <tailtrain/plugin.hpp>

#include "support/gamma_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Gamma final : GammaLaw {
  static constexpr About about{"gamma", "Density proportional to x^(shape - 1) exp(-x / scale)."};
  static constexpr std::array parameters{Parameter::number("shape", "The mean is shape times scale.").at_least(0),
                                         Parameter::number("scale", "One over the rate.").at_least(0)};
  using Block = SeriesBlock<Gamma>;

  explicit Gamma(const Arguments& arguments)
      : GammaLaw(arguments.number("shape"), checked_scale("scale", arguments.number("scale"))) {}
};

}  // namespace

tt_plugin gamma() { return plugin<Gamma>(); }

}  // namespace tailtrain::builtin
