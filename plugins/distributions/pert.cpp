#include "support/interval.hpp"
#include "tails/beta_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Pert final : BetaLaw {
  static constexpr About about{"pert",
                               "The beta law of a three-point estimate, with mean (lower + 4 mode + upper) / 6."};
  static constexpr std::array parameters{
      Parameter::number("lower", "The least value."), Parameter::number("mode", "The most likely value."),
      Parameter::number("upper", "The greatest value."),
      Parameter::number("shape", "The weight of the mode in the mean, often written lambda.")
          .at_least(0)
          .at_most(1e8)
          .fallback(4)};

  explicit Pert(const Arguments& arguments) : BetaLaw(shape_of(arguments)) {}

 private:
  static Shape shape_of(const Arguments& arguments) {
    const Interval ends(arguments);
    const double mode = ends.mode(arguments), weight = ends.width() > 0 ? arguments.number("shape") / ends.width() : 0;
    return {1 + weight * (mode - ends.lower), 1 + weight * (ends.upper - mode), ends.lower, ends.upper};
  }
};

}  // namespace

tt_plugin pert() { return plugin<Pert>(); }

}  // namespace tailtrain::builtin
