#include "analysis/steps.hpp"

#include "analysis/edge_gap.hpp"
#include "analysis/heuristics.hpp"
#include "base/numbers.hpp"

namespace tailtrain {
namespace {

/// The least ratio of -log |CF| to sum v (1 - cos(omega a)), over frequencies at which that sum is large.
double delivered_share(const Batch& batch, std::span<const Step> steps, double total, double theta) {
  const auto size_of = [](const Step& step) { return std::abs(step.size); };
  const auto [smallest, largest] = std::ranges::minmax(steps, {}, size_of);
  std::vector<Complex> z{theta};
  for (const Step& step : {std::ranges::max(steps, {}, &Step::intensity), smallest, largest}) {
    for (const double half_turns : heuristics::trial_half_turns) {
      const Complex trial(theta, half_turns * numbers::pi / size_of(step));
      const bool in_range =
          trial.imag() * size_of(largest) < 1 / numbers::epsilon && trial.imag() < heuristics::highest_row_frequency;
      if (in_range && std::ranges::count(z, trial) == 0) z.push_back(trial);
    }
  }
  std::vector<Complex> cgf(z.size());
  batch.cgf(z, cgf);
  const double rounding = 64 * numbers::epsilon * (1 + std::abs(cgf[0].real()));
  double share = infinity;
  for (std::size_t i = 1; i < z.size(); ++i) {
    double claimed = 0;
    for (const Step& step : steps) claimed += step.intensity * (1 - std::cos(z[i].imag() * step.size));
    if (claimed < total * heuristics::least_trial_decay) continue;
    share = std::min(share, std::fmax((cgf[0].real() - cgf[i].real() + rounding) / claimed, 0.0));
  }
  return share;
}

}  // namespace

std::pair<double, double> StepScan::add_row(std::size_t row, const Facts& facts, double weight, double count) {
  if (facts.lower == facts.upper) return {facts.lower, 1};
  if (facts.atom_mass > 0 && row == 0) steps.reserve(batch_.rows());
  atoms_.clear();
  double copies = 1;
  if (facts.atom_mass == 1 && batch_.atoms(row, atoms_, copies) && !atoms_.empty()) {
    return {add_atoms(weight, count * copies), copies};
  }
  const auto add_tilted = [&](Step step) {
    if (theta_ != 0) step.intensity = tilted_intensity(step, theta_);
    add_step(step);
  };
  atoms_.clear();
  if (facts.atom_mass == 1 && batch_.jumps(row, atoms_)) {
    for (const auto& [value, mass] : atoms_) add_tilted({value * weight, mass * count, 0, heuristics::amount_slop});
    return {};
  }
  amounts_.clear();
  if (!batch_.amounts(row, amounts_) && facts.atom_mass == 1) complete = false;
  proved = proved && amounts_.empty();
  if (facts.atom_mass == 1 && !amounts_.empty())
    edge_gap = std::min(edge_gap, std::abs(weight) * edge_gap_of(batch_, row));
  for (const auto& [size, intensity, exact] : amounts_) {
    add_tilted({size * weight, intensity * count, 0, exact != 0 && facts.atom_mass > 0 ? heuristics::amount_slop : 0});
  }
  return {facts.atom_origin, 1};
}

void StepScan::tilt_atoms(double theta) {
  const auto log_weight = [theta](const Atom& atom) { return std::log(atom.mass) + theta * atom.value; };
  const Atom mode = std::ranges::max(atoms_, {}, log_weight);
  double total = 0;
  for (Atom& atom : atoms_) {
    total += atom.mass = std::exp(std::log(atom.mass) - std::log(mode.mass) + theta * (atom.value - mode.value));
  }
  for (Atom& atom : atoms_) atom.mass /= total;
}

/// Steps lead from the likeliest atom to each other one. Returns that atom.
double StepScan::add_atoms(double weight, double copies) {
  if (theta_ != 0) tilt_atoms(theta_ * weight);
  const Atom mode = *std::ranges::max_element(atoms_, {}, &Atom::mass);
  for (const auto& [value, mass] : atoms_) {
    if (value == mode.value || mass == 0) continue;
    const double size = value - mode.value;
    const double gross = std::abs(value) + std::abs(mode.value);
    const double slop = heuristics::amount_slop *
                        (gross == std::abs(size) ? 1 : std::min(gross / std::abs(size), heuristics::most_slop_growth));
    add_step({size * weight, copies * mass * std::max(mode.mass, heuristics::least_mode_mass),
              static_cast<float>(mass / mode.mass), static_cast<float>(slop)});
  }
  if (atoms_.size() > 2) {
    proved = false;
    std::ranges::sort(atoms_, {}, &Atom::value);
    const double gap = std::min(atoms_[1].value - atoms_[0].value, atoms_.back().value - atoms_.rbegin()[1].value);
    edge_gap = std::min(edge_gap, gap * std::abs(weight));
  }
  return mode.value;
}

void StepScan::add_step(const Step& step) {
  if (step.size == 0) return;
  steps.push_back(step);
  edge_gap = std::min(edge_gap, std::abs(step.size));
}

std::vector<Step> measured_steps(const Batch& batch, double theta) {
  StepScan scan(batch, theta);
  for (std::size_t row = 0; row < batch.rows(); ++row) {
    scan.add_row(row, batch.facts(row), batch.weights()[row], batch.counts()[row]);
  }
  std::vector<Step> steps = std::move(scan.steps);
  std::erase_if(steps, [](const Step& step) { return !std::isnormal(step.intensity); });
  if (steps.empty()) return steps;
  double total = 0;
  for (const Step& step : steps) total += step.intensity;
  const double delivered = delivered_share(batch, steps, total, theta),
               share = heuristics::overstatement_allowed * delivered;
  if (delivered >= 1) return steps;
  // Steps that are far off in strength may be off in size too, and would hide a revival. They keep no more intensity
  // than it takes to stay in the search for one.
  const double kept = std::min(delivered, std::max(share * share, 1 / total));
  for (Step& step : steps) step.intensity *= kept;
  return steps;
}

}  // namespace tailtrain
