#include "nesting/affine.hpp"
#include "tails/checks.hpp"

namespace tailtrain::builtin {
namespace {

struct Shift final : Affine {
  static constexpr About about{"shift", "by + factor * Y: another distribution, moved and rescaled."};
  static constexpr std::array parameters{
      Parameter::nested("of", "The distribution of Y."), Parameter::number("by", "What is added.").fallback(0),
      Parameter::number("factor", "What Y is first multiplied by; not 0.").fallback(1)};

  explicit Shift(const Arguments& arguments)
      : Affine(arguments.nested("of"), arguments.number("by"), factor_of(arguments)) {}

  static double factor_of(const Arguments& arguments) {
    const double factor = arguments.number("factor");
    if (std::abs(factor) >= 1e-60 && std::abs(factor) <= 1e60) return factor;
    throw Error(Fault::bad_input, "factor is " + number_text(factor) +
                                      ", but its size must lie in [1e-60, 1e+60]. Use another unit, or the weight.");
  }
};

}  // namespace

tt_plugin shift() { return plugin<Shift>(); }

}  // namespace tailtrain::builtin
