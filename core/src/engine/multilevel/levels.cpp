#include "engine/multilevel/levels.hpp"

#include "base/numbers.hpp"
#include "engine/grid/memory.hpp"
#include "engine/reduction.hpp"
#include "numeric/fft.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

Contours& Levels::contours_of(const Outcomes& outcomes) {
  return contours_.try_emplace({outcomes.sign, outcomes.top, outcomes.band}, setting_, outcomes).first->second;
}

std::optional<Reading> Levels::bounded(const Outcomes& outcomes, Degree degree, double x, double allowed) {
  const double bound = contours_of(outcomes).bound(degree, x, allowed);
  return bound <= allowed ? std::optional(Reading{0, 0, bound}) : std::nullopt;
}

Reading Levels::answer(const Outcomes& outcomes, Degree degree, double x, double allowed) {
  Found best, last;
  // What is to be refined is the finest of those that lack nothing else.
  const auto rank = [&](const Found& found) {
    const double rest = std::max(found.reading.error() - found.reading.blur, allowed / 2);
    return std::pair(-rest, found.reading.frequency > 0 ? found.spectrum->modes() / found.spectrum->contour().period : 0);
  };
  for (auto spectrum = kept_.begin(); spectrum != kept_.end(); ++spectrum) {
    if (spectrum->outcomes() != outcomes) continue;
    const Found found{&*spectrum, spectrum->read(degree, x)};
    if (found.reading.error() <= allowed) {
      kept_.splice(kept_.begin(), kept_, spectrum);
      return found.reading;
    }
    if (found.reading.error() < best.reading.error()) best = found;
    if (found.reading.frequency > 0 && (last.spectrum == nullptr || rank(found) > rank(last))) last = found;
  }
  const double bound = contours_of(outcomes).bound(degree, x, allowed);
  if (bound < best.reading.error()) best.reading = {0, 0, bound};
  for (int round = 0; round < most_level_rounds && best.reading.error() > allowed; ++round) {
    const auto request = next(outcomes, degree, x, allowed, last);
    if (!request || (last.spectrum = add(outcomes, *request)) == nullptr) break;
    last.reading = last.spectrum->read(degree, x);
    if (last.reading.error() < best.reading.error()) best = last;
    if (std::isinf(last.reading.error())) break;
  }
  return best.reading;
}

std::optional<Levels::Request> Levels::next(const Outcomes& outcomes, Degree degree, double x, double allowed,
                                            const Found& last) {
  const Contour fresh = contours_of(outcomes).lay(degree, x, allowed);
  if (!std::isfinite(fresh.period)) return {};
  const double amplitude = fresh.tilt.at(x) * std::pow(fresh.tilt.theta, 1 - static_cast<int>(degree));
  const double share = std::fmin(allowed / amplitude, setting_.context.options().tolerance);
  const double accuracy = std::clamp(share * transform_margin / (1 + setting_.draws), finest_transform, coarsest_transform);
  const double first_modes = outcomes.band ? band_frequency * fresh.period / outcomes.top / numbers::two_pi : 0;
  const auto with_modes = [&](const Contour& contour, double modes) {
    return Request{contour, fft_length(std::max({modes, first_modes, least_level_modes})), accuracy};
  };
  if (last.spectrum == nullptr) return with_modes(fresh, 0);

  const Reading& reading = last.reading;
  const Contour& old = last.spectrum->contour();
  // No cause is worth mending that is small beside one that cannot be.
  const bool quieter = fresh.tilt.at(x) < old.tilt.at(x) / least_quieting ||
                       (last.spectrum->accuracy() > nufft_error && accuracy < last.spectrum->accuracy() / least_quieting);
  const bool noisy = quieter && reading.noise > allowed / 4;
  const double enough = std::max(allowed / 4, noisy ? 0 : reading.noise / 2);
  const bool aliased = reading.alias > enough &&
                       fresh.alias(degree, x, numbers::two_pi * last.spectrum->modes() / old.period) < reading.alias / least_quieting;
  const bool coarse_rule = reading.rule > std::max(enough, reading.blur);
  const bool blurred = reading.blur > enough;
  if (!noisy && !aliased && !coarse_rule && !blurred) {
    setting_.context.explain_shortfall("rounding in the transforms allows no more digits");
    return {};
  }
  if (coarse_rule) setting_.refine_rule(last.spectrum->rule_step());
  const bool foreign = noisy || aliased;
  const double ratio = fresh.period / old.period;
  if (foreign && (ratio > like_periods || ratio < 1 / like_periods)) return with_modes(fresh, 0);
  const bool refines = blurred && (!foreign || reading.blur > reading.error() / 2);
  const double modes = last.spectrum->modes() * (!refines ? 1 : reading.blur > far_off * enough ? long_stride : short_stride);
  return with_modes(fresh, modes * ratio);
}

Spectrum* Levels::add(const Outcomes& outcomes, const Request& request) {
  Work& work = setting_.context.work();
  const SpectrumPlan plan(setting_, outcomes, request.contour, std::min(request.modes, most_level_modes), request.accuracy);
  const bool fits = request.modes <= most_level_modes && plan.bytes() <= grid::grid_bytes_allowed(setting_.context);
  if (!fits || !std::isfinite(plan.seconds()) || !work.affords(plan.seconds())) {
    setting_.context.explain_shortfall(fits ? out_of_work : grid::out_of_grid_memory);
    return nullptr;
  }
  work.spend(plan.seconds());
  shed(std::min(kept_ladder_share * setting_.context.memory(), most_kept_ladder_bytes));
  record(kept_.emplace_front(plan));
  return &kept_.front();
}

void Levels::shed(double kept_bytes) {
  double held = 0;
  std::size_t count = 0;
  std::erase_if(kept_, [&](const Spectrum& spectrum) {
    if (++count > most_kept_spectra || held + spectrum.bytes() > kept_bytes) return true;
    held += spectrum.bytes();
    return false;
  });
}

void Levels::record(const Spectrum& spectrum) const {
  Summary summary;
  summary.engine = "multilevel";
  summary.reason = "heavy tails or kinks suit no single grid, so draws of each size are added up on one of their own";
  summary.bits = static_cast<int>(std::ceil(std::log2(2 * spectrum.modes())));
  summary.leaves = setting_.tree.terms.size();
  for (const Spectrum& kept : kept_) summary.bytes += static_cast<std::size_t>(kept.bytes());
  std::vector<LeafGroup> leaves;
  for (const auto& [name, rows] : setting_.tree.sources) list_leaf(leaves, {name, rows, 1, "spikes"});
  setting_.context.record(std::move(summary), std::move(leaves));
}

}  // namespace tailtrain::multilevel
