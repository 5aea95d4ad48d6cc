#include "engine/grid/tilted_count.hpp"

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"

namespace tailtrain::grid {

using namespace heuristics;

Complex whole_power(Complex base, double exponent) {
  if (exponent > most_squared_exponent) return base == 0.0 ? base : numbers::exp(exponent * std::log(base));
  Complex result = 1;
  for (auto left = static_cast<unsigned>(exponent); left > 0; left >>= 1U) {
    if ((left & 1U) != 0) result *= base;
    if (left > 1) base *= base;
  }
  return result;
}

TiltedCount::TiltedCount(const Count& count, double log_moment)
    : mean_(count.mean * std::exp(log_moment) / (1 - count.dispersion * count.mean * std::expm1(log_moment))),
      dispersion_(count.dispersion),
      copies_(count.copies),
      masses_(count.masses) {
  const double log_total = count.cgf(log_moment) / count.copies;
  for (Atom& atom : masses_) atom.mass *= std::exp(atom.value * log_moment - log_total);
}

TiltedCount TiltedCount::of_event(double chance, double copies) {
  TiltedCount count;
  count.masses_ = {{0, 1 - chance}, {1, chance}};
  count.copies_ = copies;
  return count;
}

double TiltedCount::seconds(const Count& count) {
  if (!count.listed()) return count.dispersion == 0 ? seconds_a_poisson_mode : seconds_a_mixed_poisson_mode;
  return seconds_a_product * (static_cast<double>(count.masses.size()) + 2 * std::log2(count.copies));
}

void TiltedCount::apply(std::span<Complex> modes) const {
  if (masses_.empty()) {
    const double odds = dispersion_ * mean_;
    for (Complex& mode : modes) {
      const Complex jump = mode - 1.0;
      mode = numbers::exp(odds < numbers::epsilon ? mean_ * jump : numbers::log1p(-odds * jump) / -dispersion_);
    }
    return;
  }
  if (masses_.size() == 1 && masses_[0].value * copies_ == 1) return;
  for (Complex& mode : modes) {
    Complex sum = 0;
    for (std::size_t i = masses_.size(); i-- > 0;) {
      const double gap = masses_[i].value - (i > 0 ? masses_[i - 1].value : 0);
      sum += masses_[i].mass;
      if (gap > 0) sum *= gap == 1 ? mode : whole_power(mode, gap);
    }
    mode = copies_ == 1 ? sum : whole_power(sum, copies_);
  }
}

void TiltedCount::apply_with_slope(std::span<Complex> modes, std::span<Complex> slopes) const {
  if (masses_.empty()) {
    for (std::size_t k = 0; k < modes.size(); ++k) slopes[k] = mean_ / (1.0 - dispersion_ * mean_ * (modes[k] - 1.0));
    apply(modes);
    for (std::size_t k = 0; k < modes.size(); ++k) slopes[k] *= modes[k];
    return;
  }
  for (std::size_t k = 0; k < modes.size(); ++k) {
    Complex sum = 0, slope = 0;
    for (std::size_t i = masses_.size(); i-- > 0;) {
      const double gap = masses_[i].value - (i > 0 ? masses_[i - 1].value : 0);
      sum += masses_[i].mass;
      if (gap == 0) continue;
      const Complex lower = gap == 1 ? 1 : whole_power(modes[k], gap - 1);
      slope = lower * (slope * modes[k] + gap * sum);
      sum *= lower * modes[k];
    }
    const Complex others = copies_ == 1 ? 1 : whole_power(sum, copies_ - 1);
    slopes[k] = copies_ * others * slope;
    modes[k] = others * sum;
  }
}

}  // namespace tailtrain::grid
