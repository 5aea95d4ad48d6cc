#include "support/interval.hpp"
#include "tails/beta_law.hpp"

namespace tailtrain::builtin {
namespace {

class Beta final : public BetaLaw {
 public:
  static constexpr About about{
      "beta", "On [lower, upper], with density proportional to (x - lower)^(alpha - 1) (upper - x)^(beta - 1)."};
  static constexpr std::array parameters{
      Parameter::number("alpha", "The shape at the lower end. Give alpha and beta, or mean and sd.")
          .above(0)
          .optional(),
      Parameter::number("beta", "The shape at the upper end.").above(0).optional(),
      Parameter::number("mean", "The mean, as of a loss given default. At an end it makes a constant.").optional(),
      Parameter::number("sd", "The standard deviation; under sqrt((mean - lower) (upper - mean)). 0 makes a constant.")
          .at_least(0)
          .optional(),
      Parameter::number("lower", "The least value.").fallback(0),
      Parameter::number("upper", "The greatest value.").fallback(1)};

  explicit Beta(const Arguments& arguments) : BetaLaw(shape_of(arguments)) {}

 private:
  static Shape shape_of(const Arguments& arguments) {
    const bool by_shapes = arguments.has("alpha");
    if (arguments.has("beta") != by_shapes || arguments.has("mean") == by_shapes || arguments.has("sd") == by_shapes) {
      throw Error(Fault::bad_input, "beta takes either alpha and beta, or mean and sd. Give one of the two pairs.");
    }
    const auto [lower, upper] = Interval(arguments);
    if (!by_shapes) return by_moments(arguments.number("mean"), arguments.number("sd"), lower, upper);
    return {number_within(arguments, "alpha", least_shape, most_shape),
            number_within(arguments, "beta", least_shape, most_shape), lower, upper};
  }

  static Shape by_moments(double mean, double sd, double lower, double upper) {
    const auto range = [&] { return "[" + number_text(lower) + ", " + number_text(upper) + "]"; };
    if (mean < lower || mean > upper) {
      throw Error(Fault::bad_input, "mean is " + number_text(mean) + ", but this beta lies in " + range() +
                                        ". Give its ends as lower and upper, on the scale of the mean.");
    }
    if (sd == 0 || mean == lower || mean == upper) return {1, 1, mean, mean};
    const double below = (mean - lower) / (upper - lower), above = (upper - mean) / (upper - lower);
    const double widest = std::sqrt((mean - lower) * (upper - mean)), total = square(widest / sd) - 1;
    const auto refuse = [&](const std::string& rule) {
      throw Error(Fault::bad_input, "sd is " + number_text(sd) + ", but a beta on " + range() + " with the mean " +
                                        number_text(mean) + " " + rule);
    };
    if (!(total > 0)) {
      refuse("has an sd under sqrt((mean - lower) (upper - mean)) = " + number_text(widest) +
             ". Lower the sd, or widen the range.");
    }
    const auto [smaller, larger] = std::minmax({below * total, above * total});
    if (smaller < least_shape) {
      refuse("is computed only up to an sd of " +
             number_text(widest / std::sqrt(1 + least_shape / std::min(below, above))) +
             ". Lower the sd, or use a categorical on the two ends.");
    }
    if (larger > most_shape) {
      refuse("is computed only down to an sd of " +
             number_text(widest / std::sqrt(1 + most_shape / std::max(below, above))) +
             ". For a constant, give an sd of 0.");
    }
    return {below * total, above * total, lower, upper};
  }
};

}  // namespace

tt_plugin beta() { return plugin<Beta>(); }

}  // namespace tailtrain::builtin
