#include "engine/multilevel/levels.hpp"

#include <utility>

#include "engine/grid/memory.hpp"
#include "engine/reduction.hpp"

namespace tailtrain::multilevel {

using namespace heuristics;

namespace {

bool wants_modes(const Reading& reading, double allowed) {
  return reading.error() > allowed && reading.blur > reading.floor() / 2;
}

void keep_the_better(Reading& best, const Reading& other) {
  if (other.error() < best.error()) best = other;
}

}  // namespace

// NOLINTNEXTLINE(misc-no-recursion): one call for each refinement.
double Levels::Refinements::bytes() const {
  double total = spectrum.bytes();
  for (const Refinements& one : finer) total += one.bytes();
  return total;
}

Contours& Levels::contours_of(const Outcomes& outcomes) {
  return contours_.try_emplace({outcomes.sign, outcomes.top, outcomes.band}, setting_, outcomes).first->second;
}

std::optional<Reading> Levels::bounded(const Outcomes& outcomes, const Point& point) {
  const double bound = contours_of(outcomes).bound(point.degree, point.x, point.allowed);
  return bound <= point.allowed ? std::optional(Reading{0, 0, bound}) : std::nullopt;
}

Levels::Found Levels::read_first(Level& level, const Point& point) const {
  Found found{&level.spectra, level.spectra.spectrum.read(point.degree, point.x)};
  found.reading.alias += level.contour.alias(point.degree, point.x, setting_.height());
  return found;
}

Levels::Found Levels::read_finer(const Found& coarser, Refinements& finer, const Point& point) {
  Found found{&finer, coarser.reading};
  found.reading.blur = 0;
  found.reading.alias += coarser.last->spectrum.folded_blur(point.degree, point.x, finer.spectrum.shape().folds);
  found.reading.add(finer.spectrum.read(point.degree, point.x, coarser.reading.value));
  return found;
}

Levels::Found Levels::descend(Found found, const Point& point, Reading& best) {
  const double most_alias = std::max({point.allowed / 2, 2 * found.reading.alias, found.reading.noise});
  for (bool moved = true; std::exchange(moved, false);) {
    keep_the_better(best, found.reading);
    if (!wants_modes(found.reading, point.allowed)) break;
    for (Refinements& finer : found.last->finer) {
      const Found next = read_finer(found, finer, point);
      if ((moved = next.reading.alias <= most_alias)) {
        found = next;
        break;
      }
    }
  }
  return found;
}

Levels::Found Levels::level_for(const Outcomes& outcomes, const Point& point, Reading& best) {
  const auto [degree, x, allowed, foreseen] = point;
  std::vector<std::pair<std::list<Level>::iterator, Found>> known;
  for (auto level = kept_.begin(); level != kept_.end(); ++level) {
    if (level->spectra.spectrum.shape().outcomes == outcomes) known.emplace_back(level, read_first(*level, point));
  }
  // Of those that serve, the one that is good enough or else the nearest to it.
  const auto choose = [&](const auto& serves) {
    Found chosen;
    for (const auto& [level, first] : known) {
      if (!serves(*level, first.reading)) continue;
      const Found found = descend(first, point, best);
      if (chosen.last != nullptr && found.reading.error() > point.allowed &&
          found.last->spectrum.shape().frequency() <= chosen.last->spectrum.shape().frequency())
        continue;
      chosen = found;
      kept_.splice(kept_.begin(), kept_, level);
      if (found.reading.error() <= point.allowed) break;
    }
    return chosen;
  };
  const Found served = choose([&](const Level& /*level*/, const Reading& first) {
    return first.floor() <= point.allowed / 2 || first.error() <= point.allowed;
  });
  if (served.last != nullptr) return served;
  keep_the_better(best, {0, 0, contours_of(outcomes).bound(degree, x, allowed)});
  if (best.error() <= allowed) return {};

  const Contour contour = contours_of(outcomes).lay(degree, x, foreseen);
  if (!std::isfinite(contour.period)) return {};
  const double share = std::fmin(foreseen / contour.amplitude(degree, x), setting_.context.options().tolerance);
  const Shape shape = Shape::first(setting_, outcomes, contour, share);
  const auto has_fine_rule = [&](const Reading& first) {
    return first.rule <= std::max(point.allowed / 8, first.noise);
  };
  const Found alike = choose([&](const Level& level, const Reading& first) {
    const Shape& own = level.spectra.spectrum.shape();
    const bool is_like = own.theta == shape.theta && own.accuracy <= like_accuracy * shape.accuracy &&
                         first.alias <= std::max(point.allowed / 8, first.noise);
    if (is_like && !has_fine_rule(first)) setting_.refine_rule(level.spectra.spectrum.rule_step());
    return is_like && has_fine_rule(first);
  });
  if (alike.last != nullptr) return alike;

  for (int round = 0;; ++round) {
    std::optional<Spectrum> spectrum = build(shape);
    if (!spectrum) return {};
    const Found first = read_first(kept_.emplace_front(Level{contour, {std::move(*spectrum)}}), point);
    keep_the_better(best, first.reading);
    if (has_fine_rule(first.reading) || round == most_factor_refinements) return first;
    setting_.refine_rule(setting_.rule().step);
    kept_.pop_front();
  }
}

Levels::Found Levels::refine(const Found& found, const Point& point) {
  Spectrum& coarser = found.last->spectrum;
  const bool near = coarser.shape().modes > many_modes && found.reading.blur < nearly_there * point.allowed;
  const double most_folded = std::max(folded_share * point.foreseen, folded_noise_share * found.reading.noise);
  const auto shape = coarser.finer(point.degree, point.x, near ? short_stride : long_stride, most_folded);
  std::optional<Spectrum> spectrum = shape ? build(*shape) : std::nullopt;
  if (!spectrum) return {};
  return read_finer(found, found.last->finer.emplace_back(Refinements{std::move(*spectrum)}), point);
}

Reading Levels::answer(const Outcomes& outcomes, const Point& point) {
  const double allowed = point.allowed;
  Reading best{0, 0, infinity};
  Found found = level_for(outcomes, point, best);
  for (int rules = 0; found.last != nullptr && best.error() > allowed;) {
    // Finer spectra show more of the change along the factor than the first did.
    const bool coarse_rule = found.reading.rule > std::max({allowed / 2, found.reading.noise, found.reading.alias});
    if (coarse_rule && rules++ < most_factor_refinements) {
      setting_.refine_rule(kept_.front().spectra.spectrum.rule_step());
      kept_.pop_front();
      found = level_for(outcomes, point, best);
      continue;
    }
    if (!wants_modes(found.reading, allowed)) break;
    found = refine(found, point);
    keep_the_better(best, found.reading);
  }
  if (found.last != nullptr && best.error() > allowed)
    setting_.context.explain_shortfall("rounding in the transforms allows no more digits");
  return best;
}

std::optional<Spectrum> Levels::build(const Shape& shape) {
  Context& context = setting_.context;
  if (!setting_.has_work_left()) return {};
  const Plan plan(setting_, shape);
  // The level in use stays, whatever its size.
  const double in_use = shape.coarser_frequency > 0 ? kept_.front().spectra.bytes() : 0;
  if (!plan.pay(context, in_use)) return {};
  shed(in_use + std::min(kept_ladder_share * context.memory(), most_kept_ladder_bytes));

  Summary summary;
  summary.engine = "multilevel";
  summary.reason = "heavy tails or kinks suit no single grid, so draws of each size are added up on one of their own";
  summary.bits = static_cast<int>(std::ceil(std::log2(2 * shape.modes)));
  summary.leaves = setting_.tree.terms.size();
  summary.bytes = static_cast<std::size_t>(plan.bytes);
  std::vector<LeafGroup> leaves;
  for (const auto& [name, rows] : setting_.tree.sources) list_leaf(leaves, {name, rows, 1, "spikes"});
  context.record(std::move(summary), std::move(leaves));
  return Spectrum(setting_, plan, OwnModes(plan, context));
}

void Levels::shed(double kept_bytes) {
  double held = 0;
  std::size_t count = 0;
  std::erase_if(kept_, [&](const Level& level) {
    if (++count > most_kept_levels || held + level.spectra.bytes() > kept_bytes) return true;
    held += level.spectra.bytes();
    return false;
  });
}

}  // namespace tailtrain::multilevel
