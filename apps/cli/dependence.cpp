#include "dependence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tailtrain/dependence.hpp>

#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

/// As `--dependence` takes it.
// NOLINTNEXTLINE(misc-no-recursion): no deeper than distributions may nest.
std::string show_call(const Spec& spec) {
  std::string parameters;
  for (const auto& [name, argument] : spec.parameters) {
    std::string value = argument.text;
    for (const double number : argument.numbers) value += (value.empty() ? "" : ", ") + show_exactly(number);
    for (const Spec& nested : argument.nested) value += (value.empty() ? "" : ", ") + show_call(nested);
    const bool is_list = argument.numbers.size() + argument.nested.size() > 1;
    parameters += fmt::format("{}{}={}", parameters.empty() ? "" : ", ", name, is_list ? "[" + value + "]" : value);
  }
  return parameters.empty() ? spec.name : fmt::format("{}({})", spec.name, parameters);
}

std::string model_name(const Dependence& dependence, const DependenceTerms& terms) {
  if (dependence.kind == Dependence::Kind::plugin) return show_call(terms.model);
  if (dependence.kind == Dependence::Kind::independent) return "independent";
  return dependence.kind == Dependence::Kind::gaussian_factor ? "gaussian-factor" : "creditrisk-plus";
}

bool has_own_correlations(const Model& model) {
  return std::ranges::any_of(model.components, [](const Components& table) { return !table.correlation.empty(); });
}

bool has_several_sectors(const Model& model) {
  const std::string* first = nullptr;
  for (const Components& table : model.components) {
    const auto sectors = table.labels.find("sector");
    if (sectors == table.labels.end()) continue;
    for (const std::string& sector : sectors->second) {
      if (first != nullptr && sector != *first) return true;
      first = &sector;
    }
  }
  return false;
}

}  // namespace

std::string describe_dependence(const Model& model) {
  const Dependence& dependence = model.dependence;
  const DependenceTerms terms = dependence_terms(model);
  std::string clauses;
  const auto add = [&](const std::string& clause) { clauses += (clauses.empty() ? " with " : ", ") + clause; };
  if (!dependence.variance.empty()) add(show_count(dependence.variance.size(), "sector"));
  if (dependence.basel || dependence.correlation) {
    add(dependence.basel ? "Basel correlations" : "correlation " + show_exactly(dependence.correlation.value_or(0)));
    if (has_own_correlations(model)) clauses += " where a row has none of its own";
  }
  if (!terms.sectors.empty()) {
    add(show_count(terms.sectors.size(), "sector factor"));
  } else if (!terms.sector_correlation.empty()) {
    add("sector correlation " + show_exactly(terms.sector_correlation[0]));
  }
  if (!terms.factors.empty()) add("loadings on " + show_count(terms.factors.size(), "factor"));
  if (terms.severity_correlation != 0) add("severity correlation " + show_exactly(terms.severity_correlation));
  return model_name(dependence, terms) + clauses + (terms.borrowers ? "" : ", borrowers not tied");
}

std::vector<std::string> dependence_advice(const Model& model) {
  const Dependence& dependence = model.dependence;
  // No bank's defaults are independent.
  if (dependence.kind == Dependence::Kind::independent) {
    return {
        "Defaults were taken as independent, which understates a real book's tail. To tie them, add --correlation 0.12 "
        "or --correlation basel."};
  }
  const DependenceTerms terms = dependence_terms(model);
  const bool has_factor = dependence.correlation || dependence.basel || has_own_correlations(model);
  if (!has_factor || !terms.sector_correlation.empty() || !terms.factors.empty() || !has_several_sectors(model))
    return {};
  return {
      "All sectors share one factor, which gives no credit for spreading over them. To give each its own, add "
      "--sector-correlation 0.5, or --sector-correlation FILE for a matrix."};
}

}  // namespace tailtrain::cli
