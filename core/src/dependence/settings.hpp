#pragma once

#include <tailtrain/dependence.hpp>

#include "base/context.hpp"
#include "plugin/dependence.hpp"
#include "sum/sum.hpp"

namespace tailtrain::dependence {

/// A model's dependence, bound to its plugin.
struct Settings {
  /// Throws `Fault::bad_input` for a plugin that is unknown, or that refuses its parameters.
  Settings(const Model& model, const Registry& registry);

  DependenceTerms terms;
  /// Null where the rows are independent.
  std::shared_ptr<const HostedDependence> plugin;

  [[nodiscard]] bool has(Sectors sectors) const { return plugin && plugin->sectors() == sectors; }
  [[nodiscard]] std::string name() const { return plugin ? plugin->plugin().name : "independent"; }
  /// Opens a message about the terms.
  [[nodiscard]] std::string place() const { return terms.place.empty() ? "dependence" : terms.place; }
};

/// Refuses, by name, a dependence that makes no sense for these rows. Notes those that it passes by.
void check_dependence(const Model& model, const Settings& settings, const Sum& sum, Context& context);

/// Whether a row with no event is tied to the factors, through its quantile. A correlation of 0 ties it to a
/// common factor alone.
bool is_tied(const Model& model, const Settings& settings, Origin origin);

/// The sum of the squares of a row's loadings.
double squared_loadings(const Model& model, const Settings& settings, Origin origin);

}  // namespace tailtrain::dependence
