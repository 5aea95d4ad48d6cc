#include "tails/pareto_tail.hpp"

namespace tailtrain::builtin {
namespace {

struct GeneralizedPareto final : ParetoTail {
  static constexpr About about{"generalized-pareto", "P(X > x) = (1 + shape (x - location) / scale)^(-1 / shape)."};
  static constexpr std::array parameters{
      Parameter::number("shape", "Below 0 the law is bounded, at 0 exponential; from 1 on its mean is infinite."),
      Parameter::number("scale", "The scale of the excess over the location.").above(0),
      Parameter::number("location", "The threshold, which is the least value.").fallback(0)};

  explicit GeneralizedPareto(const Arguments& arguments)
      : ParetoTail(number_within(arguments, "shape", -1e3, 50), unit_of(arguments, "scale"),
                   arguments.number("location")) {}
};

}  // namespace

tt_plugin generalized_pareto() { return plugin<GeneralizedPareto>(); }

}  // namespace tailtrain::builtin
