#include "model/read/toml_dependence.hpp"

#include <algorithm>
#include <array>

#include "model/read/components.hpp"
#include "model/read/dependence.hpp"
#include "model/read/sector_matrix.hpp"
#include "model/read/text.hpp"
#include "plugin/dependence.hpp"

namespace tailtrain::reading {
namespace {

constexpr tt_parameter variance_parameter{"variance", "", TT_NUMBER, TT_OPEN_UPPER, unknown, 0, infinity};
constexpr tt_parameter sector_correlation_rule{"sector_correlation", "", TT_NUMBER, 0, unknown, -1, 1};
constexpr tt_parameter severity_correlation_rule{"severity_correlation", "", TT_NUMBER, 0, unknown, 0, 1};

/// Those that the host reads for a model with normal factors.
constexpr std::array factor_keys{"correlation", "sector_correlation",  "sectors", "repair",
                                 "factors",     "severity_correlation"};

class DependenceReader {
 public:
  DependenceReader(const TomlNode& table, TomlValues& values, Job& job)
      : table_(table), values_(values), job_(job), terms_(job.dependence.terms) {}

  void read() {
    const TomlNode* const model = find("model");
    if (model == nullptr) values_.require_keys(table_, all_keys());
    const Plugin* const plugin = find_dependence(model != nullptr ? values_.text(*model) : "",
                                                 values_.place(model != nullptr ? *model : table_), job_);
    require_own_keys(plugin);
    choose_dependence(plugin, read_parameters(plugin), job_);
    terms_.place = values_.place(table_);
    if (const TomlNode* const borrowers = find("borrowers")) terms_.borrowers = values_.truth(*borrowers);
    if (job_.dependence.sectors == Sectors::normal) read_factors();
    if (job_.dependence.sectors == Sectors::gamma_rates) read_variances();
  }

 private:
  [[nodiscard]] const TomlNode* find(std::string_view key) const { return values_.find(table_, fold_name(key)); }

  static std::vector<std::string> keys_of(const Plugin* plugin) {
    std::vector<std::string> keys{"model", "borrowers"};
    if (plugin == nullptr) return keys;
    for (const tt_parameter& declared : plugin->parameters) keys.emplace_back(declared.name);
    if (sectors_of(*plugin) == Sectors::normal) keys.insert(keys.end(), factor_keys.begin(), factor_keys.end());
    return keys;
  }

  [[nodiscard]] std::vector<const Plugin*> models() const {
    std::vector<const Plugin*> plugins;
    for (const PluginInfo& info : job_.registry.plugins()) {
      if (info.kind == Kind::dependence) plugins.push_back(look_up_plugin(job_.registry, info.kind, info.name));
    }
    return plugins;
  }

  [[nodiscard]] std::vector<std::string> all_keys() const {
    std::set<std::string> keys{"model"};
    for (const Plugin* plugin : models()) std::ranges::move(keys_of(plugin), std::inserter(keys, keys.end()));
    return {keys.begin(), keys.end()};
  }

  void require_own_keys(const Plugin* plugin) const {
    const std::vector<std::string> own = keys_of(plugin);
    for (const Plugin* other : models()) {
      for (const std::string& key : keys_of(other)) {
        const TomlNode* const node = find(key);
        if (node == nullptr || std::ranges::count(own, key) > 0) continue;
        refuse(values_.place(*node), "`{}` belongs to the model {}, not to {}.", key, other->name,
               plugin != nullptr ? plugin->name : "independent");
      }
    }
    values_.require_keys(table_, own);
  }

  std::map<std::string, Argument> read_parameters(const Plugin* plugin) {
    std::map<std::string, Argument> parameters;
    if (plugin == nullptr) return parameters;
    for (const tt_parameter& declared : plugin->parameters) {
      if (sectors_of(*plugin) == Sectors::gamma_rates && std::string_view(declared.name) == "variance") continue;
      if (const TomlNode* const value = find(declared.name)) {
        parameters[declared.name] = fit_argument(values_.argument(*value), declared, values_.place(*value));
      } else if (is_required(declared)) {
        refuse(values_.place(table_), "{} needs the key `{}`.", plugin->name, declared.name);
      }
    }
    return parameters;
  }

  void read_variances() {
    const TomlNode* const variance = find("variance");
    if (variance == nullptr || variance->type != TomlNode::Type::table || variance->items.empty()) {
      refuse(values_.place(variance != nullptr ? *variance : table_),
             "{} needs each sector's variance, as in variance = {{ US = 0.25, Japan = 0.5 }}.", job_.dependence.name);
    }
    for (const TomlNode& sector : variance->items) {
      job_.model.dependence.variance[sector.key] = values_.number(sector, variance_parameter);
    }
  }

  void read_factors() {
    Dependence& dependence = job_.model.dependence;
    if (const TomlNode* const correlation = find("correlation")) {
      dependence.basel = fold_name(correlation->text) == "basel";
      if (!dependence.basel) dependence.correlation = values_.number(*correlation, correlation_parameter);
    }
    if (const TomlNode* const severity = find("severity_correlation")) {
      terms_.severity_correlation = values_.number(*severity, severity_correlation_rule);
    }
    if (const TomlNode* const repair = find("repair")) terms_.repair = values_.truth(*repair);
    const TomlNode* const matrix = find("sector_correlation");
    if (const TomlNode* const factors = find("factors")) {
      if (matrix != nullptr) {
        refuse(values_.place(*factors), "`factors` and `sector_correlation` each lay out the factors. Keep one.");
      }
      terms_.factors = values_.texts(*factors);
      require_distinct(terms_.factors, "factor", values_.place(*factors));
    }
    const TomlNode* const sectors = find("sectors");
    if (sectors != nullptr && (matrix == nullptr || matrix->type != TomlNode::Type::list)) {
      refuse(values_.place(*sectors),
             "`sectors` names the rows of a matrix, as in sector_correlation = [[1, 0.5], [0.5, 1]]. Write one, or "
             "remove `sectors`.");
    }
    if (matrix != nullptr) read_sector_correlation(*matrix, sectors);
  }

  void read_sector_correlation(const TomlNode& node, const TomlNode* sectors) {
    terms_.place = values_.place(node);
    if (node.type == TomlNode::Type::list) return read_matrix(node, sectors);
    if (node.type == TomlNode::Type::table) {
      values_.require_keys(node, {"file", "sheet", "encoding", "delimiter"});
      return values_.read_file(node, read_sector_matrix);
    }
    if (node.type == TomlNode::Type::text && values_.argument(node).numbers.empty()) {
      refuse(terms_.place, "sector_correlation is {0}, which is no number. For a file, write {{ file = {0} }}.",
             shown(node.text));
    }
    terms_.sector_correlation = {values_.number(node, sector_correlation_rule)};
  }

  void read_matrix(const TomlNode& matrix, const TomlNode* sectors) {
    if (sectors == nullptr) {
      refuse(terms_.place, "the matrix needs the names of its rows, as in sectors = [\"Energy\", \"Retail\"].");
    }
    terms_.sectors = values_.texts(*sectors);
    require_distinct(terms_.sectors, "sector", values_.place(*sectors));
    const std::size_t size = terms_.sectors.size();
    if (matrix.items.size() != size) {
      refuse(terms_.place, "sector_correlation has {}, but `sectors` names {}. Give a list of numbers for each.",
             counted(matrix.items.size(), "row"), size);
    }
    for (std::size_t i = 0; i < size; ++i) {
      const TomlNode& row = matrix.items[i];
      if (row.type != TomlNode::Type::list || row.items.size() != size) {
        refuse(values_.place(row), "the row of {} in sector_correlation must be a list of {}, one for each sector.",
               shown(terms_.sectors[i]), counted(size, "number"));
      }
      for (std::size_t j = 0; j < size; ++j) {
        const std::string name = matrix_entry(terms_.sectors[i], terms_.sectors[j]);
        tt_parameter rule = sector_correlation_rule;
        rule.name = name.c_str();
        terms_.sector_correlation.push_back(values_.number(row.items[j], rule));
      }
    }
  }

  const TomlNode& table_;
  TomlValues& values_;
  Job& job_;
  DependenceTerms& terms_;
};

}  // namespace

void read_dependence(const TomlNode& table, TomlValues& values, Job& job) {
  DependenceReader(table, values, job).read();
}

std::map<std::string, std::vector<double>> read_loadings(const TomlNode& loadings, TomlValues& values, const Job& job) {
  if (job.dependence.drops_factors) return {};
  if (loadings.type != TomlNode::Type::table) {
    refuse(values.place(loadings), "`loadings` must be a table, as in loadings = { F0 = 0.3, F1 = -0.2 }.");
  }
  const std::vector<std::string>& factors = job.dependence.terms.factors;
  std::map<std::string, std::vector<double>> columns;
  for (const TomlNode& item : loadings.items) {
    auto factor = std::ranges::find(factors, item.key);
    if (factor == factors.end()) {
      factor = std::ranges::find_if(factors, [&](const auto& name) { return same_but_for_case(name, item.key); });
    }
    if (factor == factors.end()) {
      refuse(values.place(item), "the factor {} is not among the `factors` of [dependence]. {}", shown(item.key),
             factors.empty() ? "Name it there." : printable(suggest_names(item.key, factors)));
    }
    if (!columns.emplace(*factor, std::vector{values.number(item, loading_parameter)}).second) {
      refuse(values.place(item), "the key {} is given twice.", shown(item.key));
    }
  }
  return columns;
}

}  // namespace tailtrain::reading
