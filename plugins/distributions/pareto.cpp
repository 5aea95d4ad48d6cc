#include "tails/pareto_tail.hpp"

namespace tailtrain::builtin {
namespace {

struct Pareto final : ParetoTail {
  static constexpr About about{"pareto", "P(X > x) = (scale / x)^shape for x >= scale. Shift it by -scale for Lomax."};
  static constexpr std::array parameters{
      Parameter::number("shape", "The tail index; moments of this order and above are infinite.").above(0),
      Parameter::number("scale", "The least value.").above(0).fallback(1)};

  explicit Pareto(const Arguments& arguments)
      : Pareto(number_within(arguments, "shape", 0.02, 1e9), unit_of(arguments, "scale")) {}

 private:
  Pareto(Wide index, double least) : ParetoTail(1 / index, least / index, least) {}
};

}  // namespace

tt_plugin pareto() { return plugin<Pareto>(); }

}  // namespace tailtrain::builtin
