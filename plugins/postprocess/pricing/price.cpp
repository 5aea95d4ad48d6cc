/// For any c, the price is c, plus the integral of g(P(X > x)) above c, less that of 1 - g(P(X > x)) below.
#include "pricing/price.hpp"

#include "common/moments.hpp"
#include "pricing/tail_integral.hpp"

namespace tailtrain::builtin {
namespace {

/// About the median of the distorted law, so that each side has a small tail to keep its digits in.
double distorted_centre(const Result& result, const Distortion& g) {
  // Any point will do, so none is sought far out or to many digits.
  constexpr double least_chance = 0.01, digits = 0.05;
  const double chance = std::clamp(g.inverse(0.5), least_chance, 1 - least_chance);
  const double centre = result.cumulant(1).value;
  const double spread = std::isfinite(centre) ? result.ask(Question::excess, centre, {digits}).value : infinity;
  // A law far from 0 needs a point within its width, and one around 0 allows no relative error.
  const bool narrow = spread < std::abs(centre), signs = result.support().lower < 0 && std::isfinite(spread);
  const Accuracy accuracy = narrow || signs ? Accuracy{0, digits * spread} : Accuracy{digits};
  const double found = result.ask(Question::upper_quantile, chance, accuracy).value;
  return std::isfinite(found) ? found : std::isfinite(centre) ? centre : 0;
}

}  // namespace

Estimate distorted_mean(const Result& result, const Distortion& g, double tolerance) {
  // Of the error allowed, the upper side may take this share, and the lower what is left of the second.
  constexpr double upper_share = 0.5, both_share = 0.9;
  if (g.is_identity()) return defined_cumulant(result, 1, "mean, which is the price with no distortion,");
  Refinement refinement(result, tolerance);
  const double centre = distorted_centre(result, g);
  const DistortedTail upper(result, g, true, centre), lower(result, g, false, centre);

  Estimate best{centre, infinity}, above = best, below = best;
  double size = 0;
  do {
    const double relative = refinement.tolerance(), allowed = relative * size;
    // Only a first answer shows how much the two sides cancel.
    const auto improve = [&](Estimate& side_integral, const DistortedTail& side, double absolute) {
      if (side_integral.error <= absolute) return;
      const Accuracy accuracy =
          size > 0 ? Accuracy{0, absolute} : Accuracy{relative / 4, relative / 4 * std::abs(centre)};
      const Estimate found = integrate_tail(side, side.origin, accuracy, refinement);
      if (found.error <= side_integral.error) side_integral = found;
    };
    improve(below, lower, (both_share - upper_share) * allowed);
    improve(above, upper, std::max(both_share * allowed - below.error, upper_share * allowed));
    if (std::isinf(above.value) && std::isinf(below.value)) {
      throw Error(Fault::bad_input,
                  "the price is undefined, since the distorted losses and gains both have infinite means. Put a limit "
                  "on one side, or use a milder distortion.");
    }
    best = {centre + above.value - below.value, above.error + below.error};
    if (std::isinf(best.value)) return best;
    best.error += 2 * unit_roundoff * (std::abs(centre) + above.value + below.value) * (above.value + below.value > 0);
    if (std::isinf(best.error) || Accuracy{tolerance}.met_by(best)) break;
    size = std::max(std::abs(best.value) - best.error, best.error / 2);
  } while (refinement.tighten());
  return best;
}

}  // namespace tailtrain::builtin
