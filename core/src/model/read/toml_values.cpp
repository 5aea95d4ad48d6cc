#include "model/read/toml_values.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/read/components.hpp"
#include "model/read/table.hpp"
#include "model/read/text.hpp"

namespace tailtrain::reading {

std::string TomlValues::place(const TomlNode& node) const { return place_of(job_.file, node.line); }

const TomlNode* TomlValues::find(const TomlNode& table, std::string_view key) const {
  const TomlNode* found = nullptr;
  for (const TomlNode& item : table.items) {
    if (item.key.size() != key.size() || fold_name(item.key) != key) continue;
    if (found != nullptr) refuse(place(item), "the key {} is given twice.", shown(key));
    found = &item;
  }
  return found;
}

void TomlValues::require_keys(const TomlNode& table, const std::vector<std::string>& known) const {
  if (table.type != TomlNode::Type::table) refuse(place(table), shown(table.key) + " must be a table of keys.");
  for (const TomlNode& item : table.items) {
    const std::string key = fold_name(item.key);
    const auto is_key = [&](const std::string& name) { return name.size() == key.size() && fold_name(name) == key; };
    if (item.key == trimmed(item.key) && std::ranges::any_of(known, is_key)) continue;
    refuse(place(item), "the key {} is unknown. {}", shown(item.key), suggest_names(item.key, known));
  }
}

std::string TomlValues::text(const TomlNode& node) const {
  if (node.type == TomlNode::Type::number) return fmt::format("{}", node.number);
  if (node.type != TomlNode::Type::text) refuse(place(node), "this must be a text in quotes.");
  return std::string(trimmed(node.text));
}

std::vector<std::string> TomlValues::texts(const TomlNode& node) const {
  if (node.type != TomlNode::Type::list) return {text(node)};
  if (node.items.empty()) refuse(place(node), shown(node.key) + " is an empty list.");
  std::vector<std::string> all;
  for (const TomlNode& item : node.items) all.push_back(text(item));
  return all;
}

bool TomlValues::truth(const TomlNode& node) const {
  if (node.type != TomlNode::Type::truth)
    refuse(place(node), "{} must be true or false, with no quotes.", shown(node.key));
  return node.number != 0;
}

double TomlValues::number(const TomlNode& node, const tt_parameter& rule) {
  return fit_argument(argument(node), rule, place(node)).numbers[0];
}

Argument TomlValues::argument(const TomlNode& node, int depth) {
  using Type = TomlNode::Type;
  Argument value;
  if (node.type == Type::number) {
    value.numbers = {node.number};
  } else if (node.type == Type::text) {
    value = spelt_argument(text(node));
  } else if (node.type == Type::table && find(node, "file") != nullptr) {
    std::vector<std::string> keys = file_keys();
    keys.emplace_back("column");
    require_keys(node, keys);
    const TomlNode* const column = find(node, "column");
    const std::string header = column != nullptr ? text(*column) : "";
    read_file(node, [&](Bytes bytes, Job& job) { value.numbers = read_list(std::move(bytes), header, job); });
  } else if (node.type == Type::table) {
    value.nested = {spec(node, {}, depth + 1)};
  }
  if (node.type != Type::list) return value;
  for (const TomlNode& item : node.items) {
    Argument one = item.type == Type::list ? Argument{} : argument(item, depth);
    if (one.numbers.size() + one.nested.size() != 1 ||
        (one.nested.empty() ? value.nested.size() : value.numbers.size()) > 0) {
      refuse(place(item), "the items of {} must be all numbers or all distributions.", shown(node.key));
    }
    one.nested.empty() ? value.numbers.push_back(one.numbers[0]) : value.nested.push_back(std::move(one.nested[0]));
  }
  return value;
}

Spec TomlValues::spec(const TomlNode& table, const std::vector<std::string>& other_keys, int depth) {
  if (depth > max_nesting) refuse(place(table), "distributions nest past the limit of {} deep.", max_nesting);
  const TomlNode* const name = find(table, "distribution");
  if (name == nullptr) refuse(place(table), "the key `distribution` is missing. `tailtrain plugins` lists them.");
  const Plugin& plugin = require_distribution(text(*name), place(*name), job_);

  std::vector<std::string> known = other_keys;
  known.emplace_back("distribution");
  for (const tt_parameter& declared : plugin.parameters) known.push_back(fold_name(declared.name));
  require_keys(table, known);
  Spec spec{plugin.name};
  for (const tt_parameter& declared : plugin.parameters) {
    if (const TomlNode* const value = find(table, fold_name(declared.name))) {
      spec.parameters[declared.name] = fit_argument(argument(*value, depth), declared, place(*value));
    } else if (is_required(declared)) {
      refuse(place(table), "{} needs the key `{}`.", plugin.title(), declared.name);
    }
  }
  return spec;
}

std::vector<std::string> TomlValues::file_keys() {
  return {"file", "sheet", "encoding", "delimiter", "decimal", "percent", "fraction", "header", "where"};
}

std::map<std::string, std::vector<std::string>> TomlValues::filter(const TomlNode& where) const {
  if (where.type != TomlNode::Type::table) {
    refuse(place(where), "`where` must be a table, as in where = { SampleType = 2 }.");
  }
  std::map<std::string, std::vector<std::string>> values;
  for (const TomlNode& column : where.items) {
    const bool is_truth = column.type == TomlNode::Type::truth;
    values[column.key] = is_truth ? std::vector<std::string>{truth(column) ? "true" : "false"} : texts(column);
  }
  return values;
}

void TomlValues::read_file(const TomlNode& table, const std::function<void(Bytes, Job&)>& read) {
  const TomlNode* const file = find(table, "file");
  if (file == nullptr) refuse(place(table), "the key `file` is missing.");
  std::string name = text(*file);
  std::error_code ignored;
  // A model that was written on Windows.
  if (!std::filesystem::exists(folder_ / name, ignored)) std::ranges::replace(name, '\\', '/');
  const std::filesystem::path path = folder_ / name;
  if (name.find('\0') != std::string::npos || !std::filesystem::is_regular_file(path, ignored)) {
    refuse(place(*file), "there is no file {}. Paths start from the model's own folder.", printable(path.string()));
  }

  Job job{printable(path.string()), job_.options, job_.registry, job_.model, job_.dependence, true, job_.bytes_held};
  const auto set = [&](std::string_view key, std::string& option) {
    if (const TomlNode* const value = find(table, key)) option = value->text == "\t" ? "tab" : text(*value);
  };
  set("sheet", job.options.sheet);
  set("encoding", job.options.encoding);
  set("delimiter", job.options.delimiter);
  set("decimal", job.options.decimal);
  if (const TomlNode* const columns = find(table, "percent")) job.options.percent = texts(*columns);
  if (const TomlNode* const columns = find(table, "fraction")) job.options.fraction = texts(*columns);
  if (const TomlNode* const where = find(table, "where")) job.rows.where = filter(*where);
  if (const TomlNode* const header = find(table, "header")) job.rows.header = truth(*header);
  const TomlNode* const cap_sd = find(table, "cap-sd");
  job.rows.cap_sd = cap_sd != nullptr ? truth(*cap_sd) : job_.rows.cap_sd;
  read(load(path == "-" ? "./-" : path, job), job);
  job_.bytes_held = job.bytes_held;
}

}  // namespace tailtrain::reading
