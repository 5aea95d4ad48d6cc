#include <tailtrain/plugin.hpp>

#include "support/checks.hpp"
#include "support/complex_math.hpp"
#include "support/finite_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Categorical final : FiniteLaw {
  static constexpr About about{"categorical", "One of a list of values, each with its own probability."};
  static constexpr std::array parameters{
      Parameter::list("values", "What it can be."),
      Parameter::list("probabilities", "One for each value; they add up to 1.").probability()};

  explicit Categorical(const Arguments& arguments)
      : FiniteLaw(arguments.list("values"), checked_probabilities(arguments)) {}

 private:
  static std::vector<double> checked_probabilities(const Arguments& arguments) {
    // Lets thirds be written to ten digits.
    constexpr double allowed_gap = 1e-9;
    std::vector<double> probabilities = arguments.list("probabilities");
    const std::size_t values = arguments.list("values").size();
    if (probabilities.size() != values) {
      throw Error(Fault::bad_input, "there are " + std::to_string(values) + " values but " +
                                        std::to_string(probabilities.size()) +
                                        " probabilities. Give one for each value.");
    }
    CompensatedSum total;
    for (const double p : probabilities) total.add(p);
    if (values > 0 && std::abs(total.value() - 1) > allowed_gap) {
      throw Error(Fault::bad_input, "probabilities add up to " + number_text(total.value()) +
                                        ", not 1. Add the missing value, or divide them by their sum.");
    }
    return probabilities;
  }
};

}  // namespace

tt_plugin categorical() { return plugin<Categorical>(); }

}  // namespace tailtrain::builtin
