#include "pricing/distorted_tail.hpp"

namespace tailtrain::builtin {

DistortedTail::DistortedTail(const Result& law, const Distortion& distortion, bool upper_side, double centre)
    : result(law), upper(upper_side), g(upper ? distortion : distortion.mirrored()), origin(upper ? centre : -centre) {
  const Support support = result.support();
  const double sign = upper ? 1 : -1;
  end = upper ? support.upper : -support.lower;
  if (support.atom_mass == 1) step = support.step, lattice_origin = sign * support.origin;
  has_mean = sign * result.cumulant(1).value < infinity;
  if (std::isfinite(end)) return;

  // An infinite moment may be the other tail's doing.
  const bool alone = std::isfinite(upper ? support.lower : support.upper);
  for (int order = 4; order > 0; --order) {
    const Estimate cumulant = result.cumulant(order);
    const bool own = order == 1 ? sign * cumulant.value == infinity : alone && std::isinf(cumulant.value);
    if (own && cumulant.error == 0) most_index = order;
    if (std::isfinite(cumulant.value)) least_index = std::max<double>(least_index, order);
  }
}

}  // namespace tailtrain::builtin
