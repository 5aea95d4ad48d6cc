#include "model/read/row_kinds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "model/read/number.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

const Plugin* distribution_called(std::string_view text, const std::vector<const Plugin*>& plugins) {
  const std::string key = key_of(text);
  const auto found = std::ranges::find_if(plugins, [&](const Plugin* plugin) { return key_of(plugin->name) == key; });
  return found == plugins.end() ? nullptr : *found;
}

/// Tells the path of a nested parameter by its key, which has no dots: "severityof2mu".
class ParameterKeys {
 public:
  explicit ParameterKeys(const Registry& registry) {
    for (const Plugin* plugin : all_distributions(registry)) {
      for (const tt_parameter& declared : plugin->parameters) {
        (is_nested(declared) ? laws_ : values_).insert(key_of(declared.name));
      }
    }
  }

  [[nodiscard]] bool names_law(std::string_view key) const { return !key.empty() && past_laws(key).empty(); }
  /// A `mean` is a law in a mixed Poisson, and a number elsewhere.
  [[nodiscard]] bool may_name_law(std::string_view key) const {
    return names_law(key) || laws_.contains(std::string(past_laws(key)));
  }
  [[nodiscard]] bool lies_within(std::string_view key, std::string_view law) const {
    if (key == law || !key.starts_with(law)) return false;
    const std::string_view rest = past_laws(key.substr(law.size()));
    return rest.empty() || values_.contains(std::string(rest));
  }

 private:
  [[nodiscard]] std::string_view past_laws(std::string_view key) const {
    while (!values_.contains(std::string(key))) {
      const auto law = std::ranges::find_if(laws_, [&](const std::string& name) { return key.starts_with(name); });
      if (law == laws_.end()) break;
      key.remove_prefix(law->size());
      while (!key.empty() && is_digit(key[0])) key.remove_prefix(1);
    }
    return key;
  }

  std::set<std::string> laws_, values_;
};

/// The text of each law column, in the rows of one kind.
using LawCells = std::map<std::size_t, std::string>;

class KindPlanner {
 public:
  KindPlanner(const Headers& headers, const TableRequest& request, ColumnPlanner& columns, const Layout& layout,
              const Job& job)
      : headers_(headers),
        request_(request),
        columns_(columns),
        layout_(layout),
        job_(job),
        plugins_(all_distributions(job.registry)),
        listed_headers_(listed(headers.named())) {}

  RowKind plan(const Plugin& plugin, RowKind common, LawCells cells) {
    kind_ = std::move(common);
    cells_ = std::move(cells);
    kind_.plugin = &plugin;
    kind_.law = plan_law(plugin, "", {});
    return std::move(kind_);
  }

 private:
  // NOLINTBEGIN(misc-no-recursion): no deeper than `max_nesting`.
  Spec plan_law(const Plugin& plugin, const std::string& prefix, ParameterPath path) {
    Spec law{plugin.name};
    for (const tt_parameter& declared : plugin.parameters) {
      const std::string target = prefix + fold_name(declared.name);
      path.declared = &declared;
      kind_.parameters[target] = path;
      if (!is_nested(declared)) {
        plan_value(plugin, declared, target);
      } else if (std::vector<Spec> nested = plan_nested(plugin, target, path); !nested.empty()) {
        law.parameters[declared.name].nested = std::move(nested);
      }
    }
    return law;
  }

  std::vector<Spec> plan_nested(const Plugin& plugin, const std::string& target, const ParameterPath& path) {
    const tt_parameter& declared = *path.declared;
    const bool is_list = declared.type == TT_NESTED_LIST;
    // A list of one may go without its number.
    const bool is_numbered = is_list && !request_.constants.contains(target);
    std::vector<Spec> laws;
    std::string item;
    do {
      item = is_numbered ? fmt::format("{}.{}", target, laws.size() + 1) : target;
      const Plugin* const inner = law_at(item, path.steps.size());
      if (inner == nullptr) break;
      ParameterPath within = kind_.parameters[item] = path;
      within.steps.emplace_back(declared.name, laws.size());
      laws.push_back(plan_law(*inner, item + ".", std::move(within)));
      item.clear();
    } while (is_numbered);
    if (item.empty()) return laws;

    // Where its column leaves a row with no such law, the parameters that other rows give it are idle.
    const bool is_wanted =
        (request_.gives_within(item) || request_.columns.contains(item) || request_.columns.contains(target)) &&
        !column_of(item);
    if ((laws.empty() && is_required(declared)) || is_wanted) {
      kind_.unnamed.push_back(laws.empty() ? target : item);
      if (const std::optional<std::size_t> column = column_of(item)) {
        hinder(printable(headers_[*column]) + " is empty, but needs the name of a distribution.");
      }
      hinder(fmt::format("{} needs `{}`, itself a distribution. Name it with {}, or its column with {}.",
                         plugin.title(), item, job_.setting("set", item + "=NAME"),
                         job_.setting("column", item + "=HEADER")));
    }
    return laws;
  }
  // NOLINTEND(misc-no-recursion)

  /// The law column that names the target's distribution.
  [[nodiscard]] std::optional<std::size_t> column_of(const std::string& target) const {
    const auto named = request_.columns.find(target);
    for (const auto& [column, text] : cells_) {
      const std::string key = key_of(headers_[column]);
      const bool is_it = named != request_.columns.end()
                             ? headers_.require_terms(named->second[0])[0] == column
                             : key == key_of(target) || key == key_of(target) + "distribution";
      if (is_it) return column;
    }
    return {};
  }

  /// Null where none is named.
  const Plugin* law_at(const std::string& target, std::size_t depth) {
    const std::optional<std::size_t> column = column_of(target);
    const auto constant = request_.constants.find(target);
    if (constant == request_.constants.end()) {
      if (!column || cells_.at(*column).empty() || is_placeholder(cells_.at(*column))) return nullptr;
      return law_called(cells_.at(*column), target, printable(headers_[*column]), depth);
    }
    if (request_.columns.contains(target)) {
      refuse(constant->second.place, "{} is given both for all rows and as a column.", target);
    }
    return law_called(constant->second.value.text, target, fmt::format("{}, in {},", target, constant->second.place),
                      depth);
  }

  const Plugin* law_called(const std::string& name, const std::string& target, const std::string& source,
                           std::size_t depth) {
    const Plugin* const plugin = distribution_called(name, plugins_);
    if (plugin != nullptr && depth < max_nesting) return plugin;
    std::vector<std::string> names;
    for (const Plugin* known : plugins_) names.emplace_back(known->name);
    kind_.unnamed.push_back(target);
    hinder(plugin != nullptr ? fmt::format("distributions nest past the limit of {} deep.", max_nesting)
           : name.empty()    ? fmt::format("{} must be a distribution.", source)
                             : fmt::format("{} is {}, which is no distribution. {}", source, shown(name),
                                           suggest_names(name, names)));
    return nullptr;
  }

  void plan_value(const Plugin& plugin, const tt_parameter& declared, const std::string& target) {
    const bool is_event = (declared.flags & TT_EVENT) != 0 && target.find('.') == std::string::npos;
    if (layout_.is_loan_tape && is_event) return;
    const bool is_constant = request_.constants.contains(target);
    bool is_read = false;
    if (is_scalar(declared)) {
      // A loan's nested distribution is its LGD.
      const bool is_of_lgd = layout_.is_loan_tape && target.find('.') != std::string::npos;
      const std::string other_role = is_event ? "pd" : is_of_lgd ? "lgd" + target.substr(target.find('.')) : "";
      is_read = columns_.add_number(target, declared, is_constant, kind_, other_role);
    } else {
      for (const std::size_t column : columns_.items_of(target, is_constant)) {
        kind_.texts[target].push_back(columns_.add_text(column));
        is_read = true;
      }
    }
    if (is_read || is_constant || !is_required(declared) || !kind_.obstacle.empty()) return;
    hinder(fmt::format("{} needs `{}`, but the columns are {}. Name its column with {}, or give one value with {}.",
                       plugin.title(), target, listed_headers_, job_.setting("column", target + "=HEADER"),
                       job_.setting("set", target + "=VALUE")));
  }

  void hinder(std::string obstacle) {
    if (kind_.obstacle.empty()) kind_.obstacle = std::move(obstacle);
  }

  const Headers& headers_;
  const TableRequest& request_;
  ColumnPlanner& columns_;
  const Layout& layout_;
  const Job& job_;
  std::vector<const Plugin*> plugins_;
  std::string listed_headers_;
  RowKind kind_;
  LawCells cells_;
};

}  // namespace

std::vector<std::size_t> find_law_columns(const Grid& grid, const Headers& headers, const TableRequest& request,
                                          const Job& job) {
  const ParameterKeys keys(job.registry);
  // Only with its parameters beside it, or a column of grades such as low, normal and high would be taken for one.
  std::vector<std::string> paths = headers.named();
  for (const auto& [target, names] : request.columns) paths.push_back(target);
  for (const auto& [target, constant] : request.constants) paths.push_back(target);
  const auto has_parameters = [&](const std::string& law) {
    const auto is_within = [&](const std::string& path) { return keys.lies_within(key_of(path), law); };
    return keys.may_name_law(law) && std::ranges::any_of(paths, is_within);
  };
  std::set<std::size_t> candidates;
  for (std::size_t column = 0; column < headers.size(); ++column) {
    std::string key = key_of(headers[column]);
    if (constexpr std::string_view word = "distribution"; key.ends_with(word)) key.resize(key.size() - word.size());
    if (!request.gives(fold_target(headers[column])) && has_parameters(key)) {
      candidates.insert(column);
    }
  }
  for (const auto& [target, names] : request.columns) {
    const bool is_law = keys.names_law(key_of(target)) || has_parameters(key_of(target));
    if (is_law && headers.has(names[0])) candidates.insert(headers.require(names[0]));
  }
  if (candidates.empty()) return {};

  std::set<std::size_t> found;
  grid.scan_all(job, [&](const Row& row) {
    std::erase_if(candidates, [&](std::size_t column) {
      const Cell& cell = row[column];
      if (cell.empty() || is_placeholder(cell.text)) return false;
      if (!cell.is_typed() && parse_number(cell.text, '.').spelling == Spelling::not_a_number) found.insert(column);
      return true;
    });
    return !candidates.empty();
  });
  return {found.begin(), found.end()};
}

void plan_row_kinds(const std::vector<const Plugin*>& plugins, const RowKind& common, const Grid& grid,
                    const Headers& headers, const TableRequest& request, ColumnPlanner& columns, Layout& layout,
                    const Job& job) {
  KindPlanner planner(headers, request, columns, layout, job);
  if (layout.law_columns.empty()) {
    for (const Plugin* plugin : plugins) {
      layout.kinds.push_back(planner.plan(*plugin, common, {}));
      layout.kinds.back().key = key_of(plugin->name);
    }
    return;
  }
  std::set<std::string> keys;
  grid.scan_all(job, [&](const Row& row) {
    const auto [key, is_new] = keys.insert(layout.kind_key(row));
    if (!is_new) return true;
    if (keys.size() > max_row_kinds) {
      refuse(place_of(job.file, row.line), "the rows name more sets of distributions than the limit of {}.",
             max_row_kinds);
    }
    const Plugin* const plugin =
        layout.distribution_column ? distribution_called(row[*layout.distribution_column].text, plugins) : plugins[0];
    if (plugin == nullptr) return true;
    LawCells cells;
    for (const std::size_t column : layout.law_columns) cells[column] = row[column].spelt();
    layout.kinds.push_back(planner.plan(*plugin, common, std::move(cells)));
    layout.kinds.back().key = *key;
    return true;
  });
}

}  // namespace tailtrain::reading
