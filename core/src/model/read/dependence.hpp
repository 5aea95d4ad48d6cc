/// The dependence of the model that is being read, whether a file or the options state it.
#pragma once

#include <tailtrain/dependence.hpp>
#include <tailtrain/sdk/dependence.hpp>

#include "model/read/job.hpp"
#include "plugin/declaration.hpp"

namespace tailtrain::reading {

inline constexpr tt_parameter loading_parameter{"loading", "", TT_NUMBER, 0, 0, -1, 1};

/// What `Model::dependence` has no room for, until the tables are read.
struct StatedDependence {
  DependenceTerms terms = {};
  /// Empty where no model is named, so that a column of correlations may choose one.
  std::string name = {};
  Sectors sectors = Sectors::none;
  /// The options name a model without normal factors, so that the file's correlations and loadings go unread.
  bool drops_factors = false;
  /// The first table that has a correlation above 0.
  std::string correlated_table = {};

  [[nodiscard]] bool takes_correlations() const {
    return name.empty() || (sectors == Sectors::normal && terms.factors.empty());
  }
};

/// Null for "independent". Refuses any other name that is no dependence plugin.
const Plugin* find_dependence(std::string_view name, std::string_view place, const Job& job);
/// Makes it the job's model, and drops the terms that it has no use for.
void choose_dependence(const Plugin* plugin, std::map<std::string, Argument> parameters, Job& job);
/// Refuses a name that is empty or repeated. `noun` says what they name.
void require_distinct(const std::vector<std::string>& names, std::string_view noun, std::string_view place);

/// Takes the dependence that the job's model has already.
void resume_dependence(Job& job);
/// Puts the options in the place of what the job has.
void apply_options(const DependenceOptions& options, Job& job);
/// After the last table: checks that each factor has loadings, and gives the model its terms.
void finish_dependence(Job& job);

}  // namespace tailtrain::reading
