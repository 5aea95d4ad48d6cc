#include "dependence/factor/factor_law.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {
namespace {

/// Central moments of orders 2 to 4 of the event rows, and the mass of their atoms.
using Moments = std::array<double, 4>;

using namespace heuristics;

double factor_range(const FactorModel& model, const ChangedEvents& change) {
  double rarest = 0.5;
  for (const EventChange& event : change.events())
    rarest = std::min({rarest, event.probability, 1 - event.probability});
  for (const EventBatch& batch : model.split().events) {
    for (const double p : batch.probability) rarest = p > 0 && p < 1 ? std::min({rarest, p, 1 - p}) : rarest;
  }
  return std::min(std::ceil(moment_range - threshold_margin * normal_quantile(rarest)), std::floor(farthest_factor));
}

}  // namespace

Outline factor_outline(FactorNodes& nodes) { return factor_outline(nodes, nodes.model().frame(), {}); }

Outline factor_outline(FactorNodes& nodes, const Outline& frame, const ChangedEvents& changed) {
  const FactorModel& model = nodes.model();
  const double unit = model.unit(), range = factor_range(model, changed);
  Outline outline = frame;
  const auto given_at = [&](double y) { return changed.applied_to(nodes.given(y), y, unit); };

  std::vector<double> ys;
  Moments moments{}, errors{};
  for (double step = first_factor_step; step >= finest_moment_step; step /= 2) {
    ys.resize(static_cast<std::size_t>(2 * range / step) + 1);
    for (std::size_t i = 0; i < ys.size(); ++i) ys[i] = static_cast<double>(i) * step - range;
    nodes.prepare(ys);
    double mean = 0;
    for (const double y : ys) mean += step * normal_pdf(y) * given_at(y).cumulants[0];

    Moments finer{}, rounding{};
    for (const double y : ys) {
      const ConditionalMoments given = given_at(y);
      const auto [first, second, third, fourth] = given.cumulants;
      const double d = first - mean, weight = step * normal_pdf(y), spread = std::sqrt(second + d * d);
      const Moments terms{second + d * d, third + d * (3 * second + d * d),
                          fourth + 3 * second * second + d * (4 * third + d * (6 * second + d * d)), given.atom_mass};
      const double slip = 64 * epsilon * (std::abs(first) + std::abs(mean)) +
                          (model.book() != nullptr ? model.book()->interpolation_error(y) : 0);
      for (std::size_t n = 0; n < terms.size(); ++n) {
        finer[n] += weight * terms[n];
        rounding[n] += weight * (256 * epsilon * std::abs(terms[n]) + 4 * slip * std::pow(spread, n + 1));
      }
    }
    bool converged = true;
    for (std::size_t n = 0; n < finer.size(); ++n) {
      const double change = std::abs(finer[n] - moments[n]);
      const double size = n == 1 ? std::sqrt(finer[0] * finer[2]) : finer[n];
      converged = converged && !(change > moment_tolerance * size + rounding[n]);
      errors[n] = change + rounding[n];
    }
    moments = finer;
    if (converged) break;
  }

  errors[2] += 6 * moments[0] * errors[0];
  moments[2] -= 3 * moments[0] * moments[0];
  for (std::size_t order = 1; order < outline.cumulants.size(); ++order) {
    Estimate& cumulant = outline.cumulants[order];
    if (!std::isfinite(cumulant.value)) continue;
    const int exponent = std::ilogb(unit) * static_cast<int>(order + 1);
    const Estimate others = model.others().cumulants[order];
    cumulant = {std::ldexp(moments[order - 1], exponent) + others.value,
                std::ldexp(errors[order - 1], exponent) + std::max(others.error, cumulant.error)};
  }
  if (!outline.discrete() && outline.atom_mass > 0) {
    outline.atom_mass = std::min(moments[3] * model.others().atom_mass, 1 - epsilon / 2);
  }
  if (const double sd = std::sqrt(moments[0]) * unit; std::isfinite(sd)) outline.spread = std::max(outline.spread, sd);
  return outline;
}

}  // namespace tailtrain::dependence
