#include "fitting/cumulants.hpp"

#include "tails/special.hpp"

namespace tailtrain::builtin {

Cumulants cumulants_from_sides(double centre, const Cumulants& below, const Cumulants& above) {
  // Moments about the centre, which lies within about one sd of the mean, so that little cancels.
  std::array<Wide, 4> m{}, e{};
  for (std::size_t k = 0; k < 4; ++k) {
    m[k] = Wide{above[k].value} + (k % 2 == 0 ? -below[k].value : below[k].value);
    e[k] = Wide{above[k].error} + below[k].error;
  }
  const Wide shift = m[0], size = std::abs(shift), variance = m[1] - shift * shift;
  const Wide variance_error = e[1] + (2 * size + e[0]) * e[0];
  const std::array<Wide, 4> values{
      centre + shift, variance, m[2] - shift * (3 * m[1] - 2 * shift * shift),
      m[3] - shift * (4 * m[2] - shift * (6 * m[1] - 3 * shift * shift)) - 3 * variance * variance};
  const std::array<Wide, 4> errors{
      e[0], variance_error, e[2] + 3 * size * e[1] + 9 * m[1] * e[0],
      e[3] + 4 * size * e[2] + 4 * (std::abs(m[2]) + 6 * size * m[1]) * e[0] + 12 * m[1] * variance_error};
  Cumulants cumulants{};
  for (std::size_t k = 0; k < 4; ++k) {
    const auto error = static_cast<double>(errors[k]);
    cumulants[k] = !std::isfinite(m[k])
                       ? Estimate{static_cast<double>(m[k])}
                       : Estimate{static_cast<double>(values[k]), std::isnan(error) ? infinity : error};
  }
  cumulants[1].value = std::max(cumulants[1].value, 0.0);
  return cumulants;
}

Cumulants cumulants_of_atoms(std::span<const Atom> atoms, double centre, double error) {
  std::array<std::array<CompensatedSum, 4>, 2> sums{};
  std::array<Cumulants, 2> sides{};
  for (const auto& [value, mass] : atoms) {
    const std::size_t side = value > centre ? 1 : 0;
    const double distance = std::abs(value - centre);
    // No mass is off by more than itself.
    double term = mass, doubt = std::min(error / static_cast<double>(atoms.size()), mass) + error * mass;
    for (std::size_t k = 0; k < 4; ++k) {
      sums.at(side)[k].add(term *= distance);
      sides.at(side)[k] = {sums.at(side)[k].value(), sides.at(side)[k].error + (doubt *= distance)};
    }
  }
  return cumulants_from_sides(centre, sides[0], sides[1]);
}

}  // namespace tailtrain::builtin
