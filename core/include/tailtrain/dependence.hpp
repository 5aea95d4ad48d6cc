/// What a model says of its dependence beyond `Model::dependence`: a plugin by name, many factors, and borrowers.
///
/// `Model::components` holds these terms as a table of no rows, so that `Model` keeps its layout.
#pragma once

#include <algorithm>
#include <tailtrain/model.hpp>
#include <utility>

namespace tailtrain {

/// The key of `Components::labels` that names each row's borrower. Rows of one borrower share one latent variable.
inline constexpr const char* borrower_label = "borrower";

struct DependenceTerms {
  /// With `Dependence::Kind::plugin`: a dependence plugin, such as `t-factor` with its `df`.
  Spec model = {};
  /// Gives each `sector` label a factor. One number for every pair, or the matrix of `sectors`, row by row.
  std::vector<double> sector_correlation = {};
  std::vector<std::string> sectors = {};
  /// Whether a matrix that is not positive semidefinite is replaced by the nearest that is, with a warning.
  bool repair = false;
  /// Independent factors. `Components::sectors` holds the rows' loadings under these names.
  std::vector<std::string> factors = {};
  /// Ties each event's random severity to the row's factor.
  double severity_correlation = 0;
  /// False takes each row by itself, whatever its borrower.
  bool borrowers = true;
  /// Where the terms or their matrix were read, such as "model.toml:3", to open a message.
  std::string place = {};
};

[[nodiscard]] inline bool is_dependence_terms(const Components& table) {
  return table.rows == 0 && table.distribution.name == "dependence";
}

/// The defaults where the model has none.
[[nodiscard]] inline DependenceTerms dependence_terms(const Model& model) {
  const auto table = std::ranges::find_if(model.components, is_dependence_terms);
  if (table == model.components.end()) return {};
  std::map<std::string, Argument> held = table->distribution.parameters;
  auto names = table->labels;
  const auto number = [&](const char* key, double fallback) {
    return held[key].numbers.empty() ? fallback : held[key].numbers.front();
  };
  return {.model = held["model"].nested.empty() ? Spec{} : held["model"].nested.front(),
          .sector_correlation = held["sector_correlation"].numbers,
          .sectors = names["sectors"],
          .repair = number("repair", 0) != 0,
          .factors = names["factors"],
          .severity_correlation = number("severity_correlation", 0),
          .borrowers = number("borrowers", 1) != 0,
          .place = table->file};
}

/// Takes the place of any others. A `Solution` checks them.
inline void set_dependence_terms(Model& model, DependenceTerms terms) {
  std::erase_if(model.components, is_dependence_terms);
  Components table{.distribution = {"dependence"}, .rows = 0, .file = std::move(terms.place)};
  std::map<std::string, Argument>& held = table.distribution.parameters;
  if (!terms.model.name.empty()) model.dependence.kind = Dependence::Kind::plugin;
  held["model"].nested = {std::move(terms.model)};
  held["sector_correlation"].numbers = std::move(terms.sector_correlation);
  held["repair"].numbers = {terms.repair ? 1.0 : 0.0};
  held["severity_correlation"].numbers = {terms.severity_correlation};
  held["borrowers"].numbers = {terms.borrowers ? 1.0 : 0.0};
  table.labels = {{"sectors", std::move(terms.sectors)}, {"factors", std::move(terms.factors)}};
  model.components.push_back(std::move(table));
}

}  // namespace tailtrain
