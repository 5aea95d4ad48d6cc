#include "nesting/low_panels.hpp"

namespace tailtrain::builtin {

LowPanels::LowPanels(const LowPanels& below, const Panel& next)
    : farthest(next.reach()), mass(below.mass + next.mass), log_mass(std::log(mass)) {
  if (mass == 0) return;
  // In the next panel X / farthest is middle + half * t, and the exponential's series is the product of theirs.
  const double half = (next.upper - next.lower) / 2 / farthest;
  const double middle = next.upper == farthest ? 1 - half : half - 1;
  decltype(moments_) of_middle{};
  double term = next.mass / mass, rescaled = below.mass / mass, half_power = 1;
  for (std::size_t n = 0; n < moments_.size(); ++n) {
    of_middle[n] = term;
    term *= middle / static_cast<double>(n + 1);
    moments_[n] = below.moments_[n] * rescaled;
    rescaled *= below.farthest / farthest;
  }
  for (std::size_t k = 0; k < moments_.size(); ++k, half_power *= half) {
    const double of_t = half_power * next.scaled_moment(k);
    for (std::size_t n = k; n < moments_.size(); ++n) moments_[n] += of_t * of_middle[n - k];
  }
}

Complex LowPanels::change(Complex z) const {
  Complex sum = 0;
  for (std::size_t n = moments_.size(); n-- > 1;) sum = (sum + moments_[n]) * (z * farthest);
  return sum;
}

}  // namespace tailtrain::builtin
