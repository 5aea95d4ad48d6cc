#include "support/interval.hpp"
#include "tails/beta_law.hpp"

namespace tailtrain::builtin {
namespace {

struct Arcsine final : BetaLaw {
  static constexpr About about{"arcsine", "U-shaped: a sine wave between two ends, at a random phase."};
  static constexpr std::array parameters{Parameter::number("lower", "The lower end."),
                                         Parameter::number("upper", "The upper end.")};

  explicit Arcsine(const Arguments& arguments) : Arcsine(Interval(arguments)) {}

 private:
  explicit Arcsine(const Interval& ends) : BetaLaw({0.5, 0.5, ends.lower, ends.upper}) {}
};

}  // namespace

tt_plugin arcsine() { return plugin<Arcsine>(); }

}  // namespace tailtrain::builtin
