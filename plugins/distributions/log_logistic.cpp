#include "nesting/fitted_law.hpp"
#include "tails/burr_cdf.hpp"
#include "tails/checks.hpp"

namespace tailtrain::builtin {
namespace {

struct LogLogistic final : FittedLaw {
  static constexpr About about{"log-logistic", "P(X > x) = 1 / (1 + (x / scale)^shape), also called Fisk's law."};
  static constexpr std::array parameters{
      Parameter::number("shape", "The tail index; moments of this order and above are infinite.").above(0),
      Parameter::number("scale", "The median.").above(0).fallback(1)};

  explicit LogLogistic(const Arguments& arguments)
      : FittedLaw(std::make_shared<const BurrCdf>(number_within(arguments, "shape", 0.05, 1e4), 1,
                                                  unit_of(arguments, "scale"))) {}
};

}  // namespace

tt_plugin log_logistic() { return plugin<LogLogistic>(); }

}  // namespace tailtrain::builtin
