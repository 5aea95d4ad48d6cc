#include <fmt/format.h>

#include <set>
#include <tailtrain/total.hpp>

#include "dependence/events.hpp"
#include "dependence/heuristics.hpp"
#include "dependence/settings.hpp"
#include "model/bind.hpp"

namespace tailtrain::dependence {
namespace {

bool is_correlation(double value) { return value >= 0 && value < 1; }

std::string bad_correlation(double value, std::string_view name = "the correlation") {
  return fmt::format("{} is {}, but an asset correlation lies in [0, 1).{}", name, value,
                     value > 1 && value < 100 ? fmt::format(" For {}%, write {:g}.", value, value / 100) : "");
}

void check_terms(const Dependence& dependence, const Settings& settings) {
  const DependenceTerms& terms = settings.terms;
  const bool has_correlation = dependence.correlation || dependence.basel;
  const auto needs_normal_sectors = [&](bool given, std::string_view what) {
    if (given && !settings.has(Sectors::normal))
      refuse_input("{} needs the dependence model gaussian-factor or t-factor. Name one, or remove it.", what);
  };
  needs_normal_sectors(has_correlation, "a correlation");
  needs_normal_sectors(!terms.sector_correlation.empty(), "sector_correlation");
  needs_normal_sectors(!terms.factors.empty(), "a list of factors");
  needs_normal_sectors(terms.severity_correlation != 0, "severity_correlation");
  if (!settings.has(Sectors::gamma_rates) && !dependence.variance.empty())
    refuse_input("sector variances need the dependence model creditrisk-plus. Name that model, or remove them.");
  if (dependence.correlation && !is_correlation(*dependence.correlation))
    refuse_input("dependence: {}", bad_correlation(*dependence.correlation));
  if (!is_correlation(terms.severity_correlation))
    refuse_input("{}: {}", settings.place(), bad_correlation(terms.severity_correlation, "severity_correlation"));
  if (!terms.factors.empty() && (has_correlation || !terms.sector_correlation.empty())) {
    refuse_input("{}: loadings on `factors` take the place of `{}`. Remove one of the two.", settings.place(),
                 has_correlation ? "correlation" : "sector_correlation");
  }
  for (std::set<std::string_view> seen; const std::string& factor : terms.factors) {
    if (!seen.insert(factor).second) refuse_input("{}: the factor {} is named twice.", settings.place(), factor);
  }
}

/// The rules for one row at a time.
class RowRules {
 public:
  RowRules(const Model& model, const Settings& settings) : model_(model), settings_(settings) {}

  /// Returns whether the dependence acts on the row.
  bool check(const Batch& batch, std::size_t row, bool has_event) {
    origin_ = batch.origin(row);
    check_correlation(has_event);
    if (settings_.has(Sectors::gamma_rates)) return check_sectors(batch, row, has_event) || has_event;
    if (!settings_.terms.factors.empty()) check_loadings();
    return has_event || is_tied(model_, settings_, origin_);
  }

 private:
  [[noreturn]] void refuse_row(const std::string& message) const {
    refuse_input("{}: {}", component_place(model_, origin_), message);
  }

  void check_correlation(bool has_event) const {
    const Dependence& dependence = model_.dependence;
    const std::vector<double>& column = model_.components[origin_.table].correlation;
    const double own = column.empty() ? unknown : entry(column, origin_.row);
    const bool loaded = !settings_.terms.factors.empty();
    if (std::isnan(own)) {
      if (has_event && settings_.has(Sectors::normal) && !dependence.correlation && !dependence.basel && !loaded) {
        refuse_row(settings_.name() + " needs a correlation for this component. Give it one, or give one for all.");
      }
      return;
    }
    if (!is_correlation(own)) refuse_row(bad_correlation(own));
    if (own == 0) return;
    if (loaded) refuse_row("loadings on `factors` take the place of a correlation. Remove one of the two.");
    if (!settings_.has(Sectors::normal)) {
      refuse_row(
          "a correlation needs the dependence model gaussian-factor or t-factor. Name one, or remove it. For a table, "
          "add --correlation 0: each row's own then wins.");
    }
  }

  void check_loadings() const {
    const double squares = squared_loadings(model_, settings_, origin_);
    if (squares < 1) return;
    std::string listed;
    for (const std::string& factor : settings_.terms.factors) {
      if (const double loading = sector_weight(model_, origin_, factor); loading != 0)
        listed += fmt::format("{}{} = {}", listed.empty() ? "" : ", ", factor, loading);
    }
    refuse_row(
        fmt::format("the squares of the loadings ({}) add up to {:g}, but must stay below 1, which leaves the "
                    "row a part of its own. Scale them down.",
                    listed, squares));
  }

  /// Returns whether the row has a sector.
  [[nodiscard]] bool check_sectors(const Batch& batch, std::size_t row, bool has_event) const {
    double total = 0;
    for (const auto& [sector, weights] : model_.components[origin_.table].sectors) {
      const double weight = weights.empty() ? 0 : entry(weights, origin_.row);
      if (weight == 0) continue;
      if (!(weight > 0))
        refuse_row(fmt::format("the weight of sector {} is {}, but it lies in [0, 1].", sector, weight));
      if (!has_event && !poisson_claims(batch, row)) {
        refuse_row(
            fmt::format("sector {} cannot act on {}, which has no event such as a default, and is no Poisson "
                        "number of claims. Remove it from this component.",
                        sector, batch.name()));
      }
      if (!model_.dependence.variance.contains(sector)) {
        std::string known;
        for (const auto& [name, variance] : model_.dependence.variance) known += (known.empty() ? "" : ", ") + name;
        refuse_row(fmt::format("sector {} has no variance. Add it to `variance` under [dependence]{}.", sector,
                               known.empty() ? "" : ", which names " + known));
      }
      total += weight;
    }
    if (total <= 1 + heuristics::sector_slack) return total > 0;
    refuse_row(fmt::format(
        "the sector weights add up to {:g}, but at most 1 is allowed. What is missing to 1 is the idiosyncratic share.",
        total));
  }

  const Model& model_;
  const Settings& settings_;
  Origin origin_;
};

/// Rows of weight or count 0 are not bound, so nothing is known of their events.
bool has_unbound_table(const Model& model, const Sum& sum) {
  std::vector<bool> bound(model.components.size());
  for (const auto& batch : sum) bound[batch->origin(0).table] = true;
  for (std::size_t table = 0; table < bound.size(); ++table)
    bound[table] = bound[table] || is_total(model.components[table]) || is_dependence_terms(model.components[table]);
  return std::find(bound.begin(), bound.end(), false) != bound.end();
}

}  // namespace

void check_dependence(const Model& model, const Settings& settings, const Sum& sum, Context& context) {
  check_terms(model.dependence, settings);
  const bool own_columns =
      std::ranges::any_of(model.components, [](const Components& rows) { return !rows.correlation.empty(); });
  if (!settings.plugin && !own_columns) return;

  bool acts = false;
  std::size_t left_alone = 0;
  Origin first_alone;
  RowRules rules(model, settings);
  for (const auto& batch : sum) {
    const bool has_event = !batch->events().empty();
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const bool is_moved = rules.check(*batch, row, has_event);
      acts = acts || is_moved;
      if (!is_moved && left_alone++ == 0) first_alone = batch->origin(row);
    }
  }
  if (acts && left_alone > 0 && (model.dependence.correlation || model.dependence.basel)) {
    context.note(
        fmt::format("The correlation for all acts on events such as defaults, so {}{} independent. To tie such a "
                    "component, give it a `correlation` of its own.",
                    component_place(model, first_alone),
                    left_alone == 1 ? " stays" : fmt::format(" and {} more stay", left_alone - 1)));
  }
  if (!settings.plugin || acts || has_unbound_table(model, sum)) return;
  refuse_input(
      "{} acts on components with an event, such as a default, but {} has none, and no other component has. Remove "
      "the dependence, or {}.",
      settings.name(), sum.front()->name(),
      !settings.has(Sectors::gamma_rates) ? "tie a component by a `correlation` of its own" : "add such components");
}

}  // namespace tailtrain::dependence
