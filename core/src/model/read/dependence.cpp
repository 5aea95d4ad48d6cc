#include "model/read/dependence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>
#include <tailtrain/error.hpp>

#include "model/read/sector_matrix.hpp"
#include "model/read/text.hpp"
#include "plugin/arguments.hpp"
#include "plugin/dependence.hpp"

namespace tailtrain::reading {
namespace {

constexpr const char* independent_name = "independent";
constexpr const char* creditrisk_name = "creditrisk-plus";
constexpr const char* gaussian_name = "gaussian-factor";

/// The first option that only a model with normal factors takes, or null.
const char* factor_flag(const DependenceOptions& options) {
  if (options.correlation || options.basel) return "--correlation";
  if (!options.sector_correlation.empty() || !options.sector_file.empty()) return "--sector-correlation";
  if (!options.factors.empty()) return "--factors";
  if (options.severity_correlation) return "--severity-correlation";
  return options.repair.value_or(false) ? "--repair" : nullptr;
}

void choose_gaussian(Job& job) { choose_dependence(find_dependence(gaussian_name, job.file, job), {}, job); }

/// Parameters that the call leaves out keep the values that the file gives to the same model.
void choose_called(const Spec& call, Job& job) {
  constexpr std::string_view flag = "--dependence";
  const Plugin* const plugin = find_dependence(call.name.substr(0, call.name.find('(')), flag, job);
  if (plugin == nullptr) return choose_dependence(nullptr, {}, job);
  Spec spec;
  try {
    spec = parse_call(job.registry, Kind::dependence, call.name);
  } catch (const Error& error) {
    refuse(flag, printable(error.what()));
  }
  spec.parameters.insert(call.parameters.begin(), call.parameters.end());
  if (job.dependence.name == plugin->name) spec.parameters.merge(job.dependence.terms.model.parameters);
  const bool has_rates = sectors_of(*plugin) == Sectors::gamma_rates;
  for (const tt_parameter& declared : plugin->parameters) {
    if (!is_required(declared) || spec.parameters.contains(declared.name)) continue;
    if (has_rates && std::string_view(declared.name) == "variance") continue;
    refuse(flag, "{0} needs `{1}`. Write '{0}({1}=VALUE)'.", plugin->name, declared.name);
  }
  choose_dependence(plugin, std::move(spec.parameters), job);
}

void take_sector_correlation(const DependenceOptions& options, Job& job) {
  DependenceTerms& terms = job.dependence.terms;
  if (!options.sector_file.empty()) {
    const ReadOptions plain{.encoding = job.options.encoding,
                            .threads = job.options.threads,
                            .max_memory = job.options.max_memory,
                            .cancelled = job.options.cancelled};
    Job matrix{printable(options.sector_file.string()), plain, job.registry, job.model, job.dependence};
    read_sector_matrix(load(options.sector_file, matrix), matrix);
  } else if (!options.sector_correlation.empty()) {
    terms.sector_correlation = options.sector_correlation;
    terms.sectors = options.sectors;
    terms.place.clear();
  }
}

void require_loadings(const Job& job) {
  for (const std::string& factor : job.dependence.terms.factors) {
    const auto has_it = [&](const Components& table) { return table.sectors.contains(factor); };
    if (std::ranges::any_of(job.model.components, has_it)) continue;
    std::set<std::string> columns;
    for (const Components& table : job.model.components) {
      for (const auto& [label, texts] : table.labels) columns.insert(label);
    }
    refuse(job.dependence.terms.place.empty() ? job.file : job.dependence.terms.place,
           "the factor {} has no loadings. Give a table a column of that name, or a [[component]] the key "
           "`loadings`.{}",
           shown(factor),
           columns.empty() ? "" : " Spare columns are " + listed({columns.begin(), columns.end()}) + ".");
  }
}

void imply_gaussian(Job& job) {
  const std::string& table = job.dependence.correlated_table;
  if (!job.dependence.name.empty() || table.empty()) return;
  job.model.notes.push_back(
      fmt::format("{}: the rows have asset correlations, so the dependence is {}.", table, gaussian_name));
  choose_gaussian(job);
}

}  // namespace

const Plugin* find_dependence(std::string_view name, std::string_view place, const Job& job) {
  if (fold_name(name) == independent_name) return nullptr;
  if (const Plugin* const plugin = look_up_plugin(job.registry, Kind::dependence, name)) return plugin;
  std::vector<std::string> known{independent_name};
  for (const PluginInfo& info : job.registry.plugins()) {
    if (info.kind == Kind::dependence) known.push_back(info.name);
  }
  refuse(place, "the dependence `model` is {}. {}", name.empty() ? "missing" : shown(fold_name(name)),
         suggest_names(fold_name(name), known));
}

void choose_dependence(const Plugin* plugin, std::map<std::string, Argument> parameters, Job& job) {
  using Model = Dependence::Kind;
  StatedDependence& stated = job.dependence;
  Dependence& dependence = job.model.dependence;
  stated.name = plugin != nullptr ? plugin->name : independent_name;
  stated.sectors = plugin != nullptr ? sectors_of(*plugin) : Sectors::none;
  dependence.kind = plugin == nullptr                ? Model::independent
                    : stated.name == gaussian_name   ? Model::gaussian_factor
                    : stated.name == creditrisk_name ? Model::creditrisk_plus
                                                     : Model::plugin;
  if (stated.sectors != Sectors::gamma_rates) dependence.variance.clear();
  if (stated.sectors != Sectors::normal) {
    dependence.correlation.reset();
    dependence.basel = false;
    stated.terms = {.borrowers = stated.terms.borrowers, .place = stated.terms.place};
  }
  stated.terms.model = dependence.kind == Model::plugin ? Spec{stated.name, std::move(parameters)} : Spec{};
}

void require_distinct(const std::vector<std::string>& names, std::string_view noun, std::string_view place) {
  std::set<std::string> seen;
  for (const std::string& name : names) {
    if (name.empty()) refuse(place, "a {} has an empty name. Give each its own.", noun);
    if (!seen.insert(name).second) refuse(place, "the {} {} is named twice. Keep one.", noun, shown(name));
  }
}

void resume_dependence(Job& job) {
  const Spec plugin = (job.dependence.terms = dependence_terms(job.model)).model;
  // In the order of `Dependence::Kind`.
  const std::array<std::string, 4> names{independent_name, gaussian_name, creditrisk_name, plugin.name};
  const std::string& name = names.at(static_cast<std::size_t>(job.model.dependence.kind));
  choose_dependence(find_dependence(name, job.file, job), plugin.parameters, job);
}

void apply_options(const DependenceOptions& options, Job& job) {
  StatedDependence& stated = job.dependence;
  Dependence& dependence = job.model.dependence;
  const bool is_named = !options.model.name.empty();
  if (is_named) choose_called(options.model, job);
  stated.drops_factors = is_named && stated.sectors != Sectors::normal;
  if (!options.variance.empty()) dependence.variance = options.variance;
  if (stated.sectors == Sectors::gamma_rates && dependence.variance.empty()) {
    refuse("--dependence", "{} needs each sector's variance, which a TOML model gives under [dependence].",
           stated.name);
  }
  stated.terms.borrowers = options.borrowers.value_or(stated.terms.borrowers);
  stated.terms.repair = options.repair.value_or(stated.terms.repair);

  const char* const flag = factor_flag(options);
  if (flag == nullptr) return;
  if (!is_named && dependence.kind == Dependence::Kind::independent) choose_gaussian(job);
  if (stated.sectors != Sectors::normal) {
    throw Error(Fault::bad_input, fmt::format("{} asks for {}, but {} has {}. Drop one of them.", flag, gaussian_name,
                                              is_named ? "--dependence" : job.file, stated.name));
  }
  if (options.correlation || options.basel) {
    dependence.correlation = options.correlation;
    dependence.basel = options.basel;
  }
  take_sector_correlation(options, job);
  require_distinct(options.factors, "factor", "--factors");
  if (!options.factors.empty()) stated.terms.factors = options.factors;
  stated.terms.severity_correlation = options.severity_correlation.value_or(stated.terms.severity_correlation);
  if (!stated.terms.factors.empty() && !stated.terms.sector_correlation.empty()) {
    refuse(job.file, "there are both `factors` and a `sector_correlation`, but each lays out the factors. Keep one.");
  }
}

void finish_dependence(Job& job) {
  imply_gaussian(job);
  require_loadings(job);
  if (job.dependence.drops_factors) {
    for (Components& table : job.model.components) table.correlation.clear();
  }
  store_dependence_terms(job.model, job.dependence.terms);
}

}  // namespace tailtrain::reading
