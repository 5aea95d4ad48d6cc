#include "nesting/piecewise.hpp"

#include <numeric>
#include <utility>

#include "nesting/parts.hpp"

namespace tailtrain::builtin {
namespace {

/// A panel that weighs e^-44 of the whole cannot change it, even with a hundred like it.
constexpr double negligible_panel = -44;

/// The place and log mass of the piece that weighs most under exp(theta x).
struct HeaviestPiece {
  double place = 0, log_mass = -infinity;

  HeaviestPiece(std::span<const Atom> atoms, std::span<const Panel> panels, double theta) {
    for (const Atom& atom : atoms) consider(theta, atom.value, std::log(atom.mass));
    for (const Panel& panel : panels) consider(theta, panel.edge(theta), panel.log_mass);
  }
  [[nodiscard]] double lead(double theta, double x, double log_weight) const {
    return theta * (x - place) + (log_weight - log_mass);
  }
  void consider(double theta, double x, double log_weight) {
    if (log_weight > -infinity && (std::isinf(log_mass) || lead(theta, x, log_weight) > 0)) {
      place = x;
      log_mass = log_weight;
    }
  }
};

Complex log_sum_of_pieces(std::span<const Atom> atoms, const LowPanels& low, std::span<const Panel> panels, Complex z) {
  const double theta = z.real();
  HeaviestPiece top(atoms, panels, theta);
  top.consider(theta, 0, low.log_mass);
  ComplexSum sum;
  if (low.mass > 0) sum.add(std::exp(top.lead(theta, 0, low.log_mass)) * (1.0 + low.change(z)));
  for (const Atom& atom : atoms) {
    sum.add(complex_exp({top.lead(theta, atom.value, std::log(atom.mass)), z.imag() * atom.value}));
  }
  for (const Panel& panel : panels) {
    if (top.lead(theta, panel.edge(theta), panel.log_mass) < negligible_panel) continue;
    sum.add(panel.transform(z, top.place, top.log_mass - panel.log_mass));
  }
  return theta * top.place + top.log_mass + complex_log(sum.value());
}

}  // namespace

Complex cgf_of_atoms(std::span<const Atom> atoms, double rest, Complex z) {
  if (atoms.empty()) return -infinity;
  const Complex whole = log_sum_of_pieces(atoms, {}, {}, z);
  if (abs_squared(whole) > 0.1) return whole;
  // The mass of an atom that holds nearly all has lost the digits of the rest.
  ComplexSum change;
  for (const Atom& atom : atoms) change.add(atom.mass * complex_expm1(z * atom.value));
  change.add(-rest);
  return std::isfinite(abs_squared(change.value())) ? complex_log1p(change.value()) : whole;
}

Piecewise::Piecewise(std::span<const Atom> atoms, std::vector<Panel> fitted, double typical, double nonzero)
    : atoms_(atoms), typical_(typical), nonzero_(nonzero), ascending_(fitted.size()) {
  std::iota(ascending_.begin(), ascending_.end(), 0U);
  std::ranges::stable_sort(ascending_, {}, [&](std::uint32_t i) { return fitted[i].reach(); });
  panels.reserve(fitted.size());
  low_.reserve(fitted.size() + 1);
  low_.emplace_back();
  for (const std::uint32_t i : ascending_) low_.emplace_back(low_.back(), panels.emplace_back(fitted[i]));
  std::ranges::sort(ascending_, {}, [&](std::uint32_t i) { return panels[i].lower; });
}

std::span<const Panel> Piecewise::high_panels(double size) const {
  const auto is_low = [&](const Panel& panel) { return size * panel.reach() <= LowPanels::reach; };
  return {std::ranges::partition_point(panels, is_low), panels.end()};
}

Complex Piecewise::cgf(Complex z) const {
  if (z == 0.0) return 0;
  const double size = std::abs(z);
  const std::span<const Panel> high = high_panels(size);
  const LowPanels& lump = low_[panels.size() - high.size()];
  const Complex whole = log_sum_of_pieces(atoms_, lump, high, z);
  if (abs_squared(whole) > 0.1) return whole;
  const double floor = negligible_panel + std::log(nonzero_) + std::min(0.0, std::log(size * typical_));
  ComplexSum change;
  for (const Atom& atom : atoms_) change.add(atom.mass * complex_expm1(z * atom.value));
  change.add(lump.mass * lump.change(z));
  for (const Panel& panel : high) {
    const double growth = std::max(0.0, z.real() * panel.edge(z.real()));
    if (panel.log_mass + growth > floor) change.add(panel.mass * panel.change(z));
  }
  // exp(z x) can overflow where the mass is almost too small to hold.
  return std::isfinite(abs_squared(change.value())) ? complex_log1p(change.value()) : whole;
}

/// By parts, the panels' transform is at most (their jumps + their variation) / |z|. One that is too steep for that
/// to help counts with its mass, as the atoms do.
double Piecewise::log_envelope(double theta, double omega, double atomic) const {
  const double tilt = cgf(theta).real(), size = std::hypot(theta, omega);
  const auto tilted = [&](double weight, double x) {
    return theta == 0 ? weight : std::exp(std::log(weight) + theta * x - tilt);
  };
  double whole = 0, steps = 0, level = 0, place = 0;
  const std::span<const Panel> high = high_panels(size);
  const LowPanels& lump = low_[panels.size() - high.size()];
  whole += tilted(lump.mass, std::copysign(lump.farthest, theta));
  for (const std::uint32_t i : ascending_) {
    if (i < panels.size() - high.size()) continue;
    const Panel& panel = panels[i];
    if (panel.variation + panel.density(0) >= panel.mass * size) {
      whole += tilted(panel.mass, panel.edge(theta));
      continue;
    }
    if (place != panel.lower) steps += tilted(std::abs(std::exchange(level, 0)), place);
    steps += tilted(std::abs(panel.density(-1) - level), panel.lower) + tilted(panel.variation, panel.edge(theta));
    level = panel.density(1);
    place = panel.upper;
  }
  steps += tilted(std::abs(level), place);
  // In logs, since the atoms of a remote layer hold all but a share that 1 would round away.
  const double bound = log_add(atomic - tilt, std::log(whole + times(steps, 1 / size))).real();
  return bound < 0 ? bound : 0;
}

double Piecewise::error() const {
  double total = 0;
  for (const Panel& panel : panels) total += panel.error;
  return total;
}

Estimate Piecewise::partial_mean(bool up, double x) const {
  const double from = up ? x : -infinity, to = up ? infinity : x;
  long double sum = 0;
  double error = 0;
  for (const Atom& atom : atoms_) sum += atom.value > from && atom.value < to ? atom.mass * (atom.value - x) : 0;
  for (const Panel& panel : panels) {
    sum += panel.moment(x, 1, from, to);
    error += panel.error * std::max(0.0, std::min(to, panel.upper) - std::max(from, panel.lower));
  }
  const auto value = static_cast<double>(std::abs(sum));
  return {value, error + 8 * epsilon * value};
}

}  // namespace tailtrain::builtin
