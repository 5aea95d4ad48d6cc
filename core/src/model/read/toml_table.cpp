#include "model/read/toml_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/read/text.hpp"

namespace tailtrain::reading {
namespace {

// NOLINTBEGIN(misc-no-recursion): no deeper than the TOML tree.

/// `severity.mu = "mu"` without quotes around its key is a table in a table.
void request_columns(const TomlNode& node, const std::string& path, TableRequest& request, const TomlValues& values) {
  if (node.type == TomlNode::Type::table) {
    const std::string prefix = path.empty() ? "" : fold_name(path) + ".";
    for (const TomlNode& item : node.items) request_columns(item, prefix + item.key, request, values);
  } else if (!request.columns.emplace(fold_target(path), values.texts(node)).second) {
    refuse(values.place(node), "the key {} is given twice.", shown(path));
  }
}

/// A nested distribution becomes a constant for its name and one for each parameter, so that columns can give the rest.
void request_constant(const TomlNode& node, const std::string& path, TableRequest& request, TomlValues& values) {
  const auto is_law = [&](const TomlNode& item) {
    return item.type == TomlNode::Type::table && !item.items.empty() && values.find(item, "file") == nullptr;
  };
  const auto is_law_or_name = [&](const TomlNode& item) {
    return is_law(item) || (item.type == TomlNode::Type::text && spelt_argument(values.text(item)).numbers.empty());
  };
  if (is_law(node)) {
    for (const TomlNode& item : node.items) request_constant(item, path + "." + item.key, request, values);
  } else if (node.type == TomlNode::Type::list && !node.items.empty() &&
             std::ranges::all_of(node.items, is_law_or_name)) {
    for (std::size_t i = 0; i < node.items.size(); ++i) {
      request_constant(node.items[i], fmt::format("{}.{}", path, i + 1), request, values);
    }
  } else {
    request.set(fold_target(path), {values.argument(node), values.place(node)});
  }
}

// NOLINTEND(misc-no-recursion)

}  // namespace

std::vector<std::string> component_keys() {
  return {"weight", "count", "name", "correlation", "sector", "borrower", "loadings"};
}

TableRequest table_request(const TomlNode& table, Components shared, TomlValues& values) {
  TableRequest request;
  request.shared = std::move(shared);
  std::vector<std::string> own_keys = TomlValues::file_keys();
  own_keys.emplace_back("cap-sd");
  std::ranges::copy(component_keys(), std::back_inserter(own_keys));
  for (const TomlNode& item : table.items) {
    const std::string key = fold_name(item.key);
    if (values.find(table, key) == nullptr) values.require_keys(table, {});
    if (key == "distribution") {
      request.distribution = values.text(item);
    } else if (key == "columns" && item.type == TomlNode::Type::table) {
      request_columns(item, "", request, values);
    } else if (key == "columns") {
      refuse(values.place(item), "`columns` must be a table, as in columns = { weight = \"Loss\" }.");
    } else if (key == "column") {
      refuse(values.place(item), "the key 'column' is unknown. Did you mean 'columns'?");
    } else if (std::ranges::count(own_keys, key) == 0) {
      request_constant(item, key, request, values);
    }
  }
  return request;
}

}  // namespace tailtrain::reading
