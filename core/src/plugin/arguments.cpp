#include "plugin/arguments.hpp"

#include <charconv>

namespace tailtrain {
namespace {

const tt_parameter& require_parameter(const Plugin& plugin, std::string_view name) {
  if (const tt_parameter* declared = plugin.parameter(name)) return *declared;
  std::vector<std::string> known;
  for (const tt_parameter& declared : plugin.parameters) known.emplace_back(declared.name);
  refuse_input("{} has no parameter {}. {}", plugin.title(), quote_name(name),
               known.empty() ? "It takes none." : suggest_names(name, known));
}

void require_shape(const Plugin& plugin, const tt_parameter& declared, const Argument& given, std::size_t rows) {
  const bool wrong_type = (!is_numeric(declared) && !given.numbers.empty()) ||
                          (!is_nested(declared) && !given.nested.empty()) ||
                          (declared.type != TT_TEXT && !given.text.empty());
  if (wrong_type || (declared.type == TT_NESTED && given.nested.size() > 1) ||
      (is_scalar(declared) && rows == 1 && given.numbers.size() > 1)) {
    refuse_input("{} of {} must be {}{}.", declared.name, plugin.title(), declared.type == TT_TEXT ? "" : "a ",
                 describe_parameter(declared).type);
  }
  if (is_scalar(declared)) require_column_size(declared.name, given.numbers.size(), rows);
  if (is_scalar(declared) && given.numbers.size() == 1) require_allowed(declared, given.numbers[0]);
  for (std::size_t i = 0; declared.type == TT_LIST && i < given.numbers.size(); ++i) {
    const double item = given.numbers[i];
    if (allows(declared, item)) continue;
    refuse_input("item {} of {} is {}, but {}", i + 1, declared.name, item, broken_rule(declared, item));
  }
}

/// Cuts at the commas that stand outside brackets and quotes.
std::vector<std::string_view> split_call_items(std::string_view text) {
  std::vector<std::string_view> items;
  char closer = '\0';
  std::size_t start = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    if (i == text.size() || (closer == '\0' && text[i] == ',')) {
      const std::string_view item = strip_any(text.substr(start, i - start), " ");
      if (!item.empty()) items.push_back(item);
      start = i + 1;
    } else if (closer != '\0') {
      if (text[i] == closer) closer = '\0';
    } else if (text[i] == '[' || text[i] == '"') {
      closer = text[i] == '[' ? ']' : '"';
    }
  }
  return items;
}

double parse_call_number(const Plugin& plugin, const tt_parameter& declared, std::string_view text) {
  const bool percent = text.ends_with('%');
  const char* end = text.data() + text.size() - (percent ? 1 : 0);
  double value = 0;
  const auto [stop, problem] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
  if (problem != std::errc() || stop != end || std::isnan(value)) {
    refuse_input("{} of {} is {}, but it must be a number.", declared.name, plugin.title(), quote_name(text));
  }
  return percent ? value / 100 : value;
}

}  // namespace

void require_column_size(std::string_view name, std::size_t size, std::size_t rows) {
  if (size <= 1 || size == rows) return;
  refuse_input("{} has {} values for {} rows. Give one for each row, or one for all.", name, size, rows);
}

void require_allowed(const tt_parameter& declared, double value) {
  if (allows(declared, value) || (std::isnan(value) && (declared.flags & TT_OPTIONAL) != 0)) return;
  refuse_input("{} is {}, but {}", declared.name, value, broken_rule(declared, value));
}

std::vector<const Argument*> match_arguments(const Plugin& plugin, const Spec& spec, std::size_t rows,
                                             std::vector<Argument>& defaults) {
  std::vector<const Argument*> matched(plugin.parameters.size());
  for (const auto& [name, given] : spec.parameters) {
    const tt_parameter& declared = require_parameter(plugin, name);
    if (given.numbers.empty() && given.nested.empty() && given.text.empty()) continue;
    const Argument*& slot = matched[static_cast<std::size_t>(&declared - plugin.parameters.data())];
    if (slot != nullptr) refuse_input("{} of {} is given twice.", declared.name, plugin.title());
    require_shape(plugin, declared, given, rows);
    slot = &given;
  }
  defaults.assign(matched.size(), {});
  for (std::size_t i = 0; i < matched.size(); ++i) {
    const tt_parameter& declared = plugin.parameters[i];
    if (matched[i] != nullptr) continue;
    if (is_required(declared)) {
      refuse_input("{} needs the parameter '{}'. {}", plugin.title(), declared.name, describe_parameter(declared).help);
    }
    if (is_scalar(declared) || !std::isnan(declared.fallback)) defaults[i].numbers = {declared.fallback};
    matched[i] = &defaults[i];
  }
  return matched;
}

Spec parse_call(const Registry& registry, Kind kind, std::string_view call) {
  call = strip_any(call, " ");
  const std::size_t open = call.find('(');
  const Plugin& plugin = require_plugin(registry, kind, call.substr(0, open));
  Spec spec{plugin.name};
  if (open == std::string_view::npos) return spec;

  const auto refuse_form = [&] {
    refuse_input("{} cannot be read. Write {}(parameter=value, ...).", quote_name(call), plugin.name);
  };
  if (!call.ends_with(')')) refuse_form();
  for (const std::string_view item : split_call_items(call.substr(open + 1, call.size() - open - 2))) {
    const std::size_t equals = item.find('=');
    if (equals == std::string_view::npos || equals + 1 == item.size()) refuse_form();
    const tt_parameter& declared = require_parameter(plugin, item.substr(0, equals));
    const std::string_view value = strip_any(item.substr(equals + 1), " ");
    Argument given;
    if (is_scalar(declared)) {
      given.numbers = {parse_call_number(plugin, declared, value)};
    } else if (declared.type == TT_LIST) {
      for (const std::string_view number : split_call_items(strip_any(value, "[]"))) {
        given.numbers.push_back(parse_call_number(plugin, declared, number));
      }
    } else {
      given.text = strip_any(value, "\"'");
    }
    if (!spec.parameters.emplace(declared.name, std::move(given)).second) {
      refuse_input("{} of {} is given twice.", declared.name, plugin.title());
    }
  }
  return spec;
}

}  // namespace tailtrain
