#include <tailtrain/plugin.hpp>

#include "support/negative_binomial_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Geometric final : NegativeBinomialLaw {
  static constexpr About about{"geometric", "The number of failures before the first success: 0, 1, 2 and so on."};
  static constexpr std::array parameters{
      Parameter::number("p", "The probability of success. Give this or mean.").probability().above(0).optional(),
      Parameter::number("mean", "The expected number of failures, (1 - p) / p.").at_least(0).optional()};

  explicit Geometric(const Arguments& arguments)
      : NegativeBinomialLaw(mean_of(arguments.number("p"), arguments.number("mean")), 1) {}

 private:
  static double mean_of(double p, double mean) {
    if (std::isnan(p) == std::isnan(mean)) {
      throw Error(Fault::bad_input, "a geometric law is set by p or by mean. Give exactly one of them.");
    }
    return std::isnan(p) ? mean : (1 - p) / p;
  }
};

}  // namespace

tt_plugin geometric() { return plugin<Geometric>(); }

}  // namespace tailtrain::builtin
