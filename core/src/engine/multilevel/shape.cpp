#include "engine/multilevel/shape.hpp"

#include "numeric/fft.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

double flat_top(double share) {
  const double score = (share - cutoff_middle) / cutoff_width;
  return score < -fade_reach ? 1 : score > fade_reach ? 0 : std::erfc(score) / 2;
}

}  // namespace

Shape Shape::first(const Setting& setting, const Outcomes& outcomes, const Contour& contour, double share) {
  const double for_fade = outcomes.band ? band_frequency * contour.period / outcomes.top / numbers::two_pi : 0;
  const double least = std::clamp(first_modes_of_all_terms / static_cast<double>(setting.tree.terms.size()),
                                  fewest_level_modes, usual_level_modes);
  return {outcomes, contour.tilt.theta, contour.period,
          fft_length(std::clamp(for_fade, least, first_modes_gain * least)),
          std::clamp(share * transform_margin / (1 + setting.draws), finest_transform, coarsest_transform)};
}

Shape Shape::finer(double stride, int new_folds) const {
  return {outcomes, theta,       period / new_folds, fft_length(modes * stride / new_folds),
          accuracy, frequency(), new_folds};
}

Shape::Weights Shape::weights(Degree degree, std::size_t k) const {
  const Complex z(theta * period, numbers::two_pi * static_cast<double>(k)), inverse = std::conj(z) / std::norm(z);
  const Complex power = degree == Degree::density ? 1 : degree == Degree::tail ? inverse : inverse * inverse;
  const Complex kernel = power * (k == 0 ? 1.0 : 2.0);
  const double share = static_cast<double>(k) / modes, top = flat_top(share);
  const double coarser = coarser_frequency > 0 ? flat_top(share * frequency() / coarser_frequency) : 0;
  return {kernel * (top - coarser), ringing_safety * kernel * (top - flat_top(share / coarser_cutoff))};
}

double Shape::sharp_weight(std::size_t k) const {
  const double turn = sharp_blur * static_cast<double>(k) / modes;
  return sharp_safety * std::exp(-turn * turn / 2) * (k == 0 ? 1 : 2);
}

}  // namespace tailtrain::multilevel
