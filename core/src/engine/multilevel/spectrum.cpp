#include "engine/multilevel/spectrum.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;
using numbers::epsilon;

namespace {

void subtract(Modes& modes, const Modes& other) {
  for (std::size_t k = 0; k < std::min(modes.size(), other.size()); ++k) modes[k] -= other[k];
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

Spectrum::Spectrum(const Setting& setting, const Plan& plan, const OwnModes& own)
    : setting_(setting),
      shape_(plan.shape),
      draws_(plan.draws.draws()),
      count_error_(plan.difference.count_error()),
      rule_step_(setting.rule().step),
      farthest_spike_(own.farthest_spike()),
      has_peaks_(own.has_peaks()) {
  using Pieces = OwnModes::Pieces;
  const auto modes = static_cast<std::size_t>(shape_.modes);
  const auto with = [&](Pieces pieces, std::size_t count) {
    return plan.difference.of(own.with(pieces), count, setting.context);
  };
  const bool takes_out = !shape_.outcomes.atoms_alone_too && setting.tree.has_atoms && own.has_extra_atoms();
  const auto atomic = takes_out ? with(Pieces::none, modes) : Difference::Result();

  all_ = with(Pieces::whole, modes);
  const double size = std::max(std::abs(all_.modes[0]), std::numeric_limits<double>::min());
  log_scale_ = plan.log_moment + std::log(size);
  subtract(all_.modes, atomic.modes);
  subtract(all_.rule_change, atomic.rule_change);
  for (Modes* array : {&all_.modes, &all_.rule_change}) {
    for (Complex& mode : *array) mode /= size;
  }

  const auto sharp_modes = [&](std::size_t count) {
    Modes sharp = with(Pieces::sharp, count).modes;
    subtract(sharp, atomic.modes);
    return sharp;
  };
  if (std::abs(sharp_modes(1)[0]) <= shape_.accuracy * size) return;
  Modes sharp = sharp_modes(modes);
  for (std::size_t k = 0; k < modes; ++k) {
    sharp[k] *= shape_.sharp_weight(k) / size;
    sharp_noise_ += nufft_error * numbers::magnitude(sharp[k]);
  }
  sharp_.emplace(sharp);
}

double Spectrum::bytes() const {
  const auto made = static_cast<double>(std::ranges::count_if(sums_, [](const auto& one) { return one.has_value(); }));
  const double arrays = all_.rule_change.empty() ? 1 : 2;
  // A sum is kept on a grid of twice its modes.
  return shape_.modes * sizeof(Complex) * (arrays + 2 * (made * (1 + arrays) + (sharp_ ? 1 : 0)));
}

const Spectrum::Sums& Spectrum::sums(Degree degree) {
  std::optional<Sums>& known = sums_.at(static_cast<std::size_t>(degree));
  if (known) return *known;
  if (std::ranges::any_of(sums_, [](const auto& one) { return one.has_value(); }))
    setting_.context.work().spend(shape_.modes * seconds_a_summed_mode);
  Modes value = all_.modes, ringing = all_.modes, rule_change = all_.rule_change;
  double size = 0, slope = 0, squares = 0;
  for (std::size_t k = 0; k < value.size(); ++k) {
    const Shape::Weights weights = shape_.weights(degree, k);
    value[k] *= weights.value;
    ringing[k] *= weights.ringing;
    if (!rule_change.empty()) rule_change[k] *= weights.value;
    size += numbers::magnitude(value[k]);
    slope += numbers::magnitude(value[k]) * (shape_.theta * shape_.period + numbers::two_pi * static_cast<double>(k));
    squares += std::norm(weights.value);
  }
  std::optional<ModeSum> by_rule;
  if (!rule_change.empty()) by_rule.emplace(rule_change);
  return known.emplace(Sums{ModeSum(value), ModeSum(ringing), std::move(by_rule), size, slope, std::sqrt(squares)});
}

double Spectrum::scale(Degree degree, double x) const {
  return std::exp(log_scale_ - shape_.theta * x + (static_cast<int>(degree) - 1) * std::log(shape_.period));
}

// A kink or a peak rings in the last modes as far as the filter reaches. What is so near that it does not, or is in a
// comb whose teeth are too close to show, is no more than the sharp outcomes there.
double Spectrum::blur(Degree degree, double turns) {
  setting_.context.work().spend(seconds_a_reading);
  double ringing = 0;
  for (const double offset : ringing_offsets)
    ringing = std::max(ringing, std::abs(sums(degree).ringing(turns + offset / shape_.radians())));
  if (!sharp_) return ringing;
  const bool peaked = degree == Degree::density && has_peaks_;
  const double peak = peaked ? std::max(unseen_height, 1 / (shape_.frequency() * setting_.narrowest)) : 1;
  const double sharp = std::abs((*sharp_)(turns).real()), plain = std::min(sharp, sharp_noise_);
  return ringing + (plain + peak * (sharp - plain)) / std::pow(shape_.radians(), static_cast<int>(degree));
}

double Spectrum::folded_blur(Degree degree, double x, int folds) {
  double total = 0;
  for (int copy = 1; copy < folds; ++copy) total += blur(degree, shape_.turns(x) + static_cast<double>(copy) / folds);
  return folding_safety * total * scale(degree, x);
}

std::optional<Shape> Spectrum::finer(Degree degree, double x, double stride, double most_folded) {
  if (shape_.frequency() * stride * setting_.tree.slack(x) > finest_radians_a_slack) return {};
  int folds = static_cast<int>(std::clamp<double>(shape_.modes * stride / usual_level_modes, 1, most_folds));
  while (folds > 1 && !(folded_blur(degree, x, folds) <= most_folded)) --folds;
  return shape_.finer(stride, folds);
}

Reading Spectrum::read(Degree degree, double x, double coarser) {
  const Sums& sum = sums(degree);
  const double size = scale(degree, x), turns = shape_.turns(x), here = sum.value(turns).real();
  Reading reading{size * here, size * blur(degree, turns)};
  reading.draws = draws_;
  reading.frequency = std::fmin(shape_.radians(), sum.slope / sum.size) / shape_.period;
  if (sum.rule_change) reading.rule = size * std::abs((*sum.rule_change)(turns).real());

  // Each place is rounded, which counts as far as the answer moves with x.
  double rise = 0;
  for (const double side : {-1.0, 1.0}) rise += std::abs(sum.value(turns + side / shape_.radians()).real() - here);
  const double reach = std::abs(x) + setting_.tree.cancelled + 1 / shape_.theta;
  const double misplaced = misplacement * reach * shape_.frequency();
  const double rounding = (transform_rounding + shape_.accuracy) * draws_ + epsilon * setting_.products + count_error_;
  reading.noise = size * (rounding * (sum.size + sum.noise) + misplaced * rise) +
                  2 * epsilon * (std::abs(log_scale_) + std::abs(shape_.theta * x)) * std::abs(reading.value);
  // The spikes are rounded each its own way, which ripples even a flat density.
  if (degree == Degree::density) {
    reading.noise +=
        spike_scatter * std::min(reach, farthest_spike_) * shape_.frequency() * std::abs(coarser + reading.value);
  }
  return std::isfinite(reading.value + reading.error()) ? reading : Reading{0, 0, infinity};
}

}  // namespace tailtrain::multilevel
