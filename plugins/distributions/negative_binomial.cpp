#include <tailtrain/plugin.hpp>

#include "support/negative_binomial_law.hpp"

namespace tailtrain::builtin {
namespace {

struct NegativeBinomial final : NegativeBinomialLaw {
  static constexpr About about{"negative-binomial", "A count that varies more than a Poisson one."};
  static constexpr std::array parameters{
      Parameter::number("mean", "The expected count.").at_least(0),
      Parameter::number("size", "The variance is mean + mean^2 / size. Need not be whole.").above(0)};

  explicit NegativeBinomial(const Arguments& arguments)
      : NegativeBinomialLaw(arguments.number("mean"), arguments.number("size")) {}
};

}  // namespace

tt_plugin negative_binomial() { return plugin<NegativeBinomial>(); }

}  // namespace tailtrain::builtin
