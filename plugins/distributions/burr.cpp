#include "nesting/fitted_law.hpp"
#include "tails/burr_cdf.hpp"
#include "tails/checks.hpp"

namespace tailtrain::builtin {
namespace {

struct Burr final : FittedLaw {
  static constexpr About about{"burr", "Burr's type XII: P(X > x) = (1 + (x / scale)^power)^-shape."};
  static constexpr std::array parameters{
      Parameter::number("power", "The power of x; near 0 the CDF grows as x^power.").above(0),
      Parameter::number("shape", "Moments of order power * shape and above are infinite.").above(0),
      Parameter::number("scale", "The unit of x.").above(0).fallback(1)};

  explicit Burr(const Arguments& arguments) : FittedLaw(cdf_of(arguments)) {}

  static std::shared_ptr<const CdfLaw> cdf_of(const Arguments& arguments) {
    constexpr double least_index = 0.02;
    const double power = number_within(arguments, "power", 0.05, 1e4),
                 shape = number_within(arguments, "shape", 1e-4, 1e6);
    if (power * shape < least_index) {
      throw Error(Fault::bad_input, "power * shape, the tail index, is " + number_text(power * shape) +
                                        ", but this law is computed only for an index of at least 0.02.");
    }
    return std::make_shared<const BurrCdf>(power, shape, unit_of(arguments, "scale"));
  }
};

}  // namespace

tt_plugin burr() { return plugin<Burr>(); }

}  // namespace tailtrain::builtin
