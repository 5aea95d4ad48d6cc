#include "pricing/distorted_tail.hpp"

namespace tailtrain::builtin {

DistortedTail::DistortedTail(const Result& law, const Distortion& distortion, bool upper_side, double centre)
    : result(law), upper(upper_side), g(upper ? distortion : distortion.mirrored()), origin(upper ? centre : -centre) {
  const Support support = result.support();
  const double sign = upper ? 1 : -1;
  end = upper ? support.upper : -support.lower;
  if (support.atom_mass == 1) step = support.step, lattice_origin = sign * support.origin;
  mean = sign * result.cumulant(1).value;
  has_mean = mean < infinity;
  if (std::isfinite(end)) return;

  // An infinite moment may be the other tail's doing.
  const bool alone = std::isfinite(upper ? support.lower : support.upper);
  for (int order = 4; order > 0; --order) {
    const Estimate cumulant = result.cumulant(order);
    const bool own = order == 1 ? sign * cumulant.value == infinity : alone && std::isinf(cumulant.value);
    if (own && cumulant.error == 0) most_index = order;
    if (std::isfinite(cumulant.value)) least_index = std::max<double>(least_index, order);
  }

  const Estimate second = result.cumulant(2), fourth = result.cumulant(4);
  const double variance = second.value + second.error, central = fourth.value + fourth.error + 3 * variance * variance;
  if (std::isfinite(variance)) markov_scale = std::sqrt(variance), markov_order = 2;
  if (std::isfinite(central) && central > 0) markov_scale = std::pow(central, 0.25), markov_order = 4;
}

}  // namespace tailtrain::builtin
