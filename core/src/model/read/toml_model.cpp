#include "model/read/toml_model.hpp"

#include <algorithm>
#include <tailtrain/total.hpp>

#include "model/read/components.hpp"
#include "model/read/dependence.hpp"
#include "model/read/table.hpp"
#include "model/read/text.hpp"
#include "model/read/toml_dependence.hpp"
#include "model/read/toml_table.hpp"
#include "model/read/toml_values.hpp"

namespace tailtrain::reading {
namespace {

constexpr int newest_format = 1;
constexpr tt_parameter format_parameter{"format", "", TT_INTEGER, TT_OPEN_UPPER, unknown, 1, infinity};

/// Whether two components differ only in numbers, so that they can be two rows of one table.
bool are_alike(const Components& a, const Components& b, const Plugin& plugin) {
  const auto same_keys = [](const auto& x, const auto& y) {
    return std::ranges::equal(x, y, [](const auto& p, const auto& q) { return p.first == q.first; });
  };
  const auto is_number = [&](const auto& parameter) { return is_scalar(*plugin.parameter(parameter.first)); };
  return a.distribution.name == b.distribution.name && a.weight.empty() == b.weight.empty() &&
         a.count.empty() == b.count.empty() && a.names.empty() == b.names.empty() &&
         a.correlation.empty() == b.correlation.empty() && same_keys(a.sectors, b.sectors) &&
         same_keys(a.labels, b.labels) && same_keys(a.distribution.parameters, b.distribution.parameters) &&
         std::ranges::all_of(b.distribution.parameters, is_number);
}

void append_row(Components& table, const Components& row) {
  const auto append = [](auto& column, const auto& more) { column.insert(column.end(), more.begin(), more.end()); };
  ++table.rows;
  append(table.weight, row.weight);
  append(table.count, row.count);
  append(table.names, row.names);
  append(table.correlation, row.correlation);
  append(table.lines, row.lines);
  for (const auto& [name, weights] : row.sectors) append(table.sectors[name], weights);
  for (const auto& [name, labels] : row.labels) append(table.labels[name], labels);
  for (const auto& [name, value] : row.distribution.parameters) {
    append(table.distribution.parameters[name].numbers, value.numbers);
  }
}

class TomlModelReader {
 public:
  TomlModelReader(const std::filesystem::path& folder, Job& job) : values_(folder, job), job_(job) {}

  void read(const TomlNode& root, const DependenceOptions& options) {
    // First, because a later format may have keys that this one does not know.
    if (const TomlNode* const format = values_.find(root, "format")) read_format(*format);
    values_.require_keys(root, {"format", "component", "table", "dependence", "total"});
    if (const TomlNode* const dependence = values_.find(root, "dependence"))
      read_dependence(*dependence, values_, job_);
    apply_options(options, job_);
    for (const TomlNode& component : entries(root, "component")) read_component(component);
    for (const TomlNode& table : entries(root, "table")) read_table(table);
    if (job_.model.components.empty()) refuse(job_.file, "has no [[component]] and no [[table]].");
    if (const TomlNode* const total = values_.find(root, "total")) read_total(*total);
  }

 private:
  [[nodiscard]] std::span<const TomlNode> entries(const TomlNode& root, std::string_view key) const {
    const TomlNode* const node = values_.find(root, key);
    if (node == nullptr) return {};
    const auto all = node->type == TomlNode::Type::list ? std::span(node->items) : std::span(node, 1);
    for (const TomlNode& entry : all) {
      if (entry.type == TomlNode::Type::table) continue;
      refuse(values_.place(entry), "each {0} must be a table of keys, below a line [[{0}]].", key);
    }
    return all;
  }

  void read_format(const TomlNode& node) {
    const double format = values_.number(node, format_parameter);
    if (format <= newest_format) return;
    refuse(values_.place(node),
           "the model has format {}, but this release reads up to format {}. "
           "Upgrade tailtrain.",
           format, newest_format);
  }

  void read_total(const TomlNode& table) {
    if (table.type == TomlNode::Type::list) {
      refuse(values_.place(table), "a model has one [total], in single brackets. It can hold several layers.");
    }
    const Plugin& tower = require_distribution("tower", values_.place(table), job_);
    std::vector<std::string> keys;
    for (const tt_parameter& declared : tower.parameters) {
      if (!is_nested(declared)) keys.push_back(fold_name(declared.name));
    }
    values_.require_keys(table, keys);
    std::map<std::string, Argument> terms;
    for (const std::string& key : keys) {
      const tt_parameter& declared = *tower.parameter(key);
      if (const TomlNode* const value = values_.find(table, key)) {
        terms[declared.name] = fit_argument(values_.argument(*value), declared, values_.place(*value));
      } else if (is_required(declared)) {
        refuse(values_.place(table), "[total] needs the key `{}`.", declared.name);
      }
    }
    set_total(job_.model, std::move(terms));
    job_.model.components.back().file = job_.file;
    job_.model.components.back().lines = {table.line};
  }

  /// The keys that a component and a table share.
  Components read_shared(const TomlNode& table) {
    Components shared;
    const auto read_number = [&](const tt_parameter& rule, std::vector<double>& column) {
      if (const TomlNode* const node = values_.find(table, rule.name)) column = {values_.number(*node, rule)};
    };
    read_number(weight_parameter, shared.weight);
    read_number(count_parameter, shared.count);
    read_number(correlation_parameter, shared.correlation);
    if (const TomlNode* const name = values_.find(table, "name")) shared.names = {values_.text(*name)};
    if (const TomlNode* const borrower = values_.find(table, borrower_label)) {
      shared.labels[borrower_label] = {values_.text(*borrower)};
    }
    if (const TomlNode* const loadings = values_.find(table, "loadings")) {
      shared.sectors = read_loadings(*loadings, values_, job_);
    }
    const TomlNode* const sector = values_.find(table, "sector");
    if (sector == nullptr) return shared;
    const Dependence& dependence = job_.model.dependence;
    if (sector->type != TomlNode::Type::table) {
      const std::string name = model_sector(values_.text(*sector), dependence, values_.place(*sector));
      shared.labels["sector"] = {name};
      if (job_.dependence.sectors == Sectors::gamma_rates) shared.sectors[name] = {1};
      return shared;
    }
    if (!job_.dependence.terms.factors.empty()) {
      refuse(values_.place(*sector), "with `factors`, a sector is one name. For shares of factors, use `loadings`.");
    }
    for (const TomlNode& share : sector->items) {
      shared.sectors[model_sector(share.key, dependence, values_.place(share))] = {
          values_.number(share, sector_weight_parameter)};
    }
    return shared;
  }

  void read_component(const TomlNode& table) {
    job_.poll();
    Spec distribution = values_.spec(table, component_keys());
    Components row = read_shared(table);
    row.distribution = std::move(distribution);
    row.file = job_.file;
    row.lines = {table.line};
    std::vector<Components>& all = job_.model.components;
    if (!all.empty() &&
        are_alike(all.back(), row, require_plugin(job_.registry, Kind::distribution, row.distribution.name))) {
      append_row(all.back(), row);
    } else {
      all.push_back(std::move(row));
    }
  }

  void read_table(const TomlNode& table) {
    const TableRequest request = table_request(table, read_shared(table), values_);
    values_.read_file(table, [&](Bytes bytes, Job& job) {
      add_table(open_grid(std::move(bytes), table_search(request, job), job), request, job);
    });
  }

  TomlValues values_;
  Job& job_;
};

}  // namespace

bool looks_like_toml(std::string_view text) {
  while ((text = trimmed(text)).starts_with('#')) text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
  const std::string_view line = text.substr(0, text.find_first_of("#\r\n"));
  const bool is_heading = line.starts_with('[') && trimmed(line).ends_with(']');
  if (!is_heading && line.find('=') == line.npos) return false;
  const std::string key = key_of(line.substr(0, line.find_first_of("=.")));
  return line.starts_with("[[") || key == "format" || key == "component" || key == "table" || key == "dependence" ||
         (key == "total" && line.find_first_of("[{.") != line.npos);
}

void read_toml(std::string_view text, const std::filesystem::path& folder, const DependenceOptions& dependence,
               Job& job) {
  if (text.size() > max_toml_bytes) {
    refuse(job.file, "is larger than a TOML model's limit of {} MiB. Put the rows in a [[table]].",
           max_toml_bytes >> 20U);
  }
  if (!job.options.distribution.empty() || !job.options.columns.empty()) {
    refuse(job.file,
           "--distribution and --column are for a table. In a TOML model, a [[table]] has the keys "
           "`distribution` and `columns`.");
  }
  if (!job.rows.where.empty() || !job.rows.set.empty() || !job.rows.header) {
    refuse(job.file,
           "--where, --set and --no-header are for a table. In a TOML model, a [[table]] has the keys `where` and "
           "`header`, and any parameter as a key holds for every row.");
  }
  const double tree_bytes = static_cast<double>(text.size()) * heuristics::toml_tree_bytes_a_byte;
  job.reserve(tree_bytes, "parsing it");
  // TOML does not allow the line ends of the old Mac OS.
  std::string lines(text);
  if (lines.find('\n') == std::string::npos) std::ranges::replace(lines, '\r', '\n');
  TomlModelReader(folder, job).read(parse_toml(lines, job.file), dependence);
}

}  // namespace tailtrain::reading
