#include "engine/multilevel/spectrum.hpp"

#include <numeric>

namespace tailtrain::multilevel {

using namespace heuristics;
using numbers::epsilon;
using numbers::two_pi;

namespace {

double flat_top(double share) {
  const double score = (share - cutoff_middle) / cutoff_width;
  return score < -fade_reach ? 1 : score > fade_reach ? 0 : std::erfc(score) / 2;
}

void subtract(Modes& modes, const Modes& other) {
  for (std::size_t k = 0; k < other.size(); ++k) modes[k] -= other[k];
}

bool has_modes(const std::vector<Atom>& atoms) {
  return std::ranges::any_of(atoms, [](const Atom& atom) { return atom.value != 0; });
}

}  // namespace

void Reading::add(const Reading& other) {
  value += other.value;
  blur += other.blur;
  alias += other.alias;
  rule += other.rule;
  noise += other.noise;
  draws = std::max(draws, other.draws);
  frequency = std::max(frequency, other.frequency);
}

SpectrumPlan::SpectrumPlan(Setting& setting, const SpectrumShape& shape)
    : setting_(setting),
      shape_(shape),
      modes_(static_cast<std::size_t>(shape.modes)),
      modulation_{shape.theta, shape.frequency(), shape.accuracy, least_passed_frequency * shape.coarser_frequency},
      draws_(setting, shape.outcomes, modulation_),
      log_moments_(draws_.log_moments()),
      log_moment_(grid::log_mean_product(setting.tree, setting.rule(), log_moments_)),
      difference_(setting.tree, setting.rule(), log_moments_, shape.accuracy) {
  double arrays = 0, transforms = 0, all_spikes = 0, most_spikes = 0, sums = 2;
  for (const auto& parts : draws_.parts()) {
    for (const OwnDraws::Part& part : parts) {
      double spikes = 0;
      for (const PieceQuadrature& piece : part.pieces) spikes += piece.spikes();
      arrays += (part.atoms.empty() ? 0 : 1) + (spikes > 0 ? 2 : 0);
      transforms += (has_modes(part.atoms) ? 1 : 0) + (spikes > 0 ? 2 : 0);
      all_spikes += spikes + static_cast<double>(part.atoms.size());
      most_spikes = std::max(most_spikes, spikes);
    }
    if (!parts[1].atoms.empty()) sums = 3;
  }
  seconds_ = all_spikes * seconds_a_spike +
             shape.modes * (transforms * seconds_a_transformed_mode + sums * difference_.seconds_a_mode() + seconds_a_summed_mode);
  bytes_ = most_spikes * bytes_a_spike + shape.modes * (arrays * sizeof(Complex) + bytes_a_level_mode);
  if (!std::isfinite(log_moment_)) seconds_ = infinity;
}

Modes SpectrumPlan::modes_of(const Spikes& spikes) const {
  if (spikes.places.empty()) return {};
  setting_.context.poll();
  if (std::ranges::all_of(spikes.places, [](double place) { return place == 0; })) {
    Modes constant(modes_, std::accumulate(spikes.masses.begin(), spikes.masses.end(), 0.0));
    return constant;
  }
  std::vector<double> turns(spikes.places);
  for (double& place : turns) place /= shape_.period;
  Modes modes(modes_);
  spikes_to_modes(turns, Modes(spikes.masses.begin(), spikes.masses.end()), modes);
  return modes;
}

SpectrumPlan::PartModes SpectrumPlan::modes_of(const OwnDraws::Part& part, double log_scale, bool& has_peaks) const {
  Spikes atoms, pieces, sharp;
  for (const auto [place, mass] : part.atoms)
    atoms.add(place, std::exp(std::log(mass) + modulation_.theta * place - log_scale));
  for (const PieceQuadrature& piece : part.pieces) {
    const double peak = piece.add_to(pieces, sharp, log_scale);
    has_peaks = has_peaks || peak > least_peak;
  }
  return {modes_of(atoms), modes_of(pieces), modes_of(sharp)};
}

Spectrum::Spectrum(const SpectrumPlan& plan)
    : setting_(plan.setting_),
      shape_(plan.shape_),
      draws_(plan.draws_.draws()),
      rule_step_(setting_.rule().step) {
  using PartModes = SpectrumPlan::PartModes;
  std::vector<std::array<PartModes, 2>> own;
  for (const auto& [base, extra] : plan.draws_.parts()) {
    const double log_scale = plan.log_moments_[own.size()];
    own.push_back({plan.modes_of(base, log_scale, has_peaks_), plan.modes_of(extra, log_scale, has_peaks_)});
  }
  // With the atoms, and with this form of the pieces, if any.
  const auto with = [&](Modes PartModes::*form, std::size_t modes) {
    const auto arrays = [&](const PartModes& part) {
      return std::array{std::span(part.atoms), form != nullptr ? std::span(part.*form) : std::span<const Complex>()};
    };
    std::vector<SplitModes> blends;
    blends.reserve(own.size());
    for (const auto& [base, extra] : own) blends.push_back({arrays(base), arrays(extra)});
    return plan.difference_.of(blends, modes, setting_.context);
  };
  const bool extra_atoms = std::ranges::any_of(own, [](const auto& parts) { return !parts[1].atoms.empty(); });
  const auto atomic = extra_atoms && setting_.tree.has_atoms ? with(nullptr, plan.modes_) : Difference::Result();

  all_ = with(&PartModes::pieces, plan.modes_);
  const double size = std::max(std::abs(all_.modes[0]), std::numeric_limits<double>::min());
  log_scale_ = plan.log_moment_ + std::log(size);
  subtract(all_.modes, atomic.modes);
  subtract(all_.rule_change, atomic.rule_change);
  for (Modes* modes : {&all_.modes, &all_.rule_change}) {
    for (Complex& mode : *modes) mode /= size;
  }

  const double sharp_mass = std::abs(with(&PartModes::sharp, 1).modes[0] - (atomic.modes.empty() ? 0 : atomic.modes[0]));
  if (sharp_mass <= shape_.accuracy * size) return;
  Modes sharp = with(&PartModes::sharp, plan.modes_).modes;
  subtract(sharp, atomic.modes);
  for (std::size_t k = 0; k < sharp.size(); ++k) {
    const double turn = sharp_blur * static_cast<double>(k) / shape_.modes;
    sharp[k] *= std::exp(-turn * turn / 2) / size * (k == 0 ? 1 : 2);
  }
  for (const Complex mode : sharp) sharp_noise_ += nufft_error * numbers::magnitude(mode);
  sharp_.emplace(sharp);
}

double Spectrum::bytes() const {
  const auto made = static_cast<double>(std::ranges::count_if(sums_, [](const auto& one) { return one.has_value(); }));
  const double arrays = all_.rule_change.empty() ? 1 : 2;
  // A sum is kept on a grid of twice its modes.
  return shape_.modes * sizeof(Complex) * (arrays + 2 * (made * (1 + arrays) + (sharp_ ? 1 : 0)));
}

// With the period as the unit of length, the answer is 2 Re of the sum of M(z) exp(-z x) / z^order, its first term halved.
const Spectrum::Sums& Spectrum::sums(Degree degree) {
  const auto order = static_cast<std::size_t>(degree);
  if (sums_.at(order)) return *sums_.at(order);
  if (std::ranges::any_of(sums_, [](const auto& one) { return one.has_value(); }))
    setting_.context.work().spend(shape_.modes * seconds_a_summed_mode);
  Modes value = all_.modes, ringing = all_.modes, rule_change = all_.rule_change;
  const double finer = shape_.coarser_frequency > 0 ? shape_.frequency() / shape_.coarser_frequency : 0;
  double size = 0, slope = 0, squares = 0;
  for (std::size_t k = 0; k < value.size(); ++k) {
    const Complex z(shape_.theta * shape_.period, two_pi * static_cast<double>(k));
    const Complex inverse = std::conj(z) / std::norm(z), power = order == 0 ? 1 : order == 1 ? inverse : inverse * inverse;
    const Complex kernel = power * (k == 0 ? 1.0 : 2.0);
    const double share = static_cast<double>(k) / shape_.modes, top = flat_top(share);
    const double filter = top - (finer > 0 ? flat_top(share * finer) : 0);
    value[k] *= kernel * filter;
    ringing[k] *= kernel * (top - flat_top(share / coarser_cutoff));
    if (!rule_change.empty()) rule_change[k] *= kernel * filter;
    size += numbers::magnitude(value[k]);
    slope += numbers::magnitude(value[k]) * numbers::magnitude(z);
    squares += std::norm(kernel * filter);
  }
  std::optional<ModeSum> by_rule;
  if (!rule_change.empty()) by_rule.emplace(rule_change);
  return sums_.at(order).emplace(Sums{ModeSum(value), ModeSum(ringing), std::move(by_rule), size, slope, std::sqrt(squares)});
}

double Spectrum::scale(Degree degree, double x) const {
  return std::exp(log_scale_ - shape_.theta * x + (static_cast<int>(degree) - 1) * std::log(shape_.period));
}

// A kink or a peak rings in the last modes as far as the filter reaches. What is so near that it does not, or is in a comb
// whose teeth are too close to show, is no more than the sharp outcomes there.
double Spectrum::blur(Degree degree, double turns) {
  setting_.context.work().spend(seconds_a_reading);
  const double radians = two_pi * shape_.modes;
  double ringing = 0;
  for (const double offset : ringing_offsets)
    ringing = std::max(ringing, std::abs(sums(degree).ringing(turns + offset / radians)));
  if (!sharp_) return ringing_safety * ringing;
  const bool peaked = degree == Degree::density && has_peaks_;
  const double peak = peaked ? std::max(unseen_height, 1 / (shape_.frequency() * setting_.narrowest)) : 1;
  const double sharp = std::abs((*sharp_)(turns).real()), plain = std::min(sharp, sharp_noise_);
  return ringing_safety * ringing + sharp_weight * (plain + peak * (sharp - plain)) / std::pow(radians, static_cast<int>(degree));
}

double Spectrum::folded_blur(Degree degree, double x, int folds) {
  const double turns = x / shape_.period - std::rint(x / shape_.period);
  double total = 0;
  for (int copy = 1; copy < folds; ++copy) total += blur(degree, turns + static_cast<double>(copy) / folds);
  return folding_safety * total * scale(degree, x);
}

Reading Spectrum::read(Degree degree, double x) {
  const Sums& sum = sums(degree);
  const double period = shape_.period, radians = two_pi * shape_.modes, size = scale(degree, x);
  const double turns = x / period - std::rint(x / period), here = sum.value(turns).real();
  Reading reading{size * here, size * blur(degree, turns)};
  reading.draws = draws_;
  reading.frequency = std::fmin(radians, sum.slope / sum.size) / period;
  if (sum.rule_change) reading.rule = size * std::abs((*sum.rule_change)(turns).real());

  // Each place is rounded, which counts as far as the answer moves with x.
  const double rise = std::abs(sum.value(turns + 1 / radians).real() - here) + std::abs(sum.value(turns - 1 / radians).real() - here);
  const double misplaced = misplacement * (std::abs(x) + setting_.tree.cancelled + 1 / shape_.theta) * shape_.frequency();
  const double rounding = (nufft_error + shape_.accuracy) * draws_ + epsilon * setting_.products;
  reading.noise = size * (rounding * (sum.size + sum.noise) + misplaced * rise) +
                  2 * epsilon * (std::abs(log_scale_) + std::abs(shape_.theta * x)) * std::abs(reading.value);
  return std::isfinite(reading.value + reading.error()) ? reading : Reading{0, 0, infinity};
}

}  // namespace tailtrain::multilevel
