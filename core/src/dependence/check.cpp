#include <fmt/core.h>

#include <tailtrain/total.hpp>

#include "dependence/events.hpp"
#include "dependence/heuristics.hpp"
#include "model/bind.hpp"

namespace tailtrain {
namespace {

[[noreturn]] void refuse_dependence(const std::string& message) { throw Error(Fault::bad_input, message); }

[[noreturn]] void refuse_dependent_row(const Model& model, Origin origin, const std::string& message) {
  refuse_dependence(fmt::format("{}: {}", component_place(model, origin), message));
}

bool is_correlation(double value) { return value >= 0 && value < 1; }

std::string bad_correlation(double value) {
  return fmt::format("the correlation is {}, but an asset correlation lies in [0, 1).{}", value,
                     value > 1 && value < 100 ? fmt::format(" For {}%, write {:g}.", value, value / 100) : "");
}

void check_settings(const Dependence& dependence) {
  if (dependence.kind != Dependence::Kind::gaussian_factor && (dependence.correlation || dependence.basel)) {
    refuse_dependence("a correlation needs the dependence model gaussian-factor. Name that model, or remove it.");
  }
  if (dependence.kind != Dependence::Kind::creditrisk_plus && !dependence.variance.empty()) {
    refuse_dependence("sector variances need the dependence model creditrisk-plus. Name that model, or remove them.");
  }
  if (dependence.correlation && !is_correlation(*dependence.correlation)) {
    refuse_dependence("dependence: " + bad_correlation(*dependence.correlation));
  }
  for (const auto& [sector, variance] : dependence.variance) {
    if (variance >= 0 && std::isfinite(variance)) continue;
    refuse_dependence(fmt::format("dependence: the variance of sector {} is {}, but it must be finite and at least 0.",
                                  sector, variance));
  }
}

std::string without_event(const Batch& batch, std::string_view what) {
  return fmt::format("{} cannot act on {}, which has no event such as a default. Remove it from this component.", what,
                     batch.name());
}

void check_correlation(const Model& model, const Batch& batch, Origin origin, bool has_event) {
  const Dependence& dependence = model.dependence;
  const std::vector<double>& column = model.components[origin.table].correlation;
  const double own = column.empty() ? unknown : entry(column, origin.row);
  if (std::isnan(own)) {
    if (has_event && dependence.kind == Dependence::Kind::gaussian_factor && !dependence.correlation &&
        !dependence.basel) {
      refuse_dependent_row(model, origin,
                           "gaussian-factor needs a correlation for this component. Give it one, or give one for all.");
    }
    return;
  }
  if (!is_correlation(own)) refuse_dependent_row(model, origin, bad_correlation(own));
  if (own == 0) return;
  if (!has_event) refuse_dependent_row(model, origin, without_event(batch, "a correlation"));
  if (dependence.kind != Dependence::Kind::gaussian_factor) {
    refuse_dependent_row(model, origin,
                         "a correlation needs the dependence model gaussian-factor. Name that model, or remove it. For "
                         "a table, add --correlation 0: each row's own then wins.");
  }
}

void check_sectors(const Model& model, const Batch& batch, Origin origin, bool has_event) {
  double total = 0;
  for (const auto& [sector, weights] : model.components[origin.table].sectors) {
    const double weight = weights.empty() ? 0 : entry(weights, origin.row);
    if (weight == 0) continue;
    if (!(weight > 0)) {
      refuse_dependent_row(model, origin,
                           fmt::format("the weight of sector {} is {}, but it lies in [0, 1].", sector, weight));
    }
    if (!has_event) refuse_dependent_row(model, origin, without_event(batch, "sector " + sector));
    if (!model.dependence.variance.contains(sector)) {
      std::string known;
      for (const auto& [name, variance] : model.dependence.variance) known += (known.empty() ? "" : ", ") + name;
      refuse_dependent_row(model, origin,
                           fmt::format("sector {} has no variance. Add it to `variance` under [dependence]{}.", sector,
                                       known.empty() ? "" : ", which names " + known));
    }
    total += weight;
  }
  if (total <= 1 + heuristics::sector_slack) return;
  refuse_dependent_row(model, origin,
                       fmt::format("the sector weights add up to {:g}, but at most 1 is allowed. What is missing to 1 "
                                   "is the idiosyncratic share.",
                                   total));
}

/// Rows of weight or count 0 are not bound, so nothing is known of their events.
bool has_unbound_table(const Model& model, const Sum& sum) {
  std::vector<bool> bound(model.components.size());
  for (const auto& batch : sum) bound[batch->origin(0).table] = true;
  for (std::size_t table = 0; table < bound.size(); ++table)
    bound[table] = bound[table] || is_total(model.components[table]);
  return std::find(bound.begin(), bound.end(), false) != bound.end();
}

}  // namespace

void check_dependence(const Model& model, const Sum& sum) {
  const Dependence::Kind kind = model.dependence.kind;
  check_settings(model.dependence);
  const bool own_columns =
      std::ranges::any_of(model.components, [](const Components& rows) { return !rows.correlation.empty(); });
  if (kind == Dependence::Kind::independent && !own_columns) return;

  bool any_event = false;
  for (const auto& batch : sum) {
    const bool has_event = !batch->events().empty();
    any_event = any_event || has_event;
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      check_correlation(model, *batch, batch->origin(row), has_event);
      if (kind == Dependence::Kind::creditrisk_plus) check_sectors(model, *batch, batch->origin(row), has_event);
    }
  }
  if (kind == Dependence::Kind::independent || any_event || has_unbound_table(model, sum)) return;
  refuse_dependence(fmt::format(
      "{} acts on components with an event, such as a default, but {} has none, and no other component has. Remove "
      "the dependence, or add such components.",
      kind == Dependence::Kind::gaussian_factor ? "gaussian-factor" : "creditrisk-plus", sum.front()->name()));
}

}  // namespace tailtrain
