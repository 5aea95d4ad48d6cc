#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <tailtrain/check.hpp>

#include "commands.hpp"
#include "system/output.hpp"
#include "text/numbers.hpp"
#include "text/strings.hpp"

namespace tailtrain::cli {
namespace {

struct KindGuide {
  Kind kind;
  const char* heading;
  const char* usage;
};

constexpr std::array kind_guides{
    KindGuide{Kind::distribution, "Distributions", "Named by `distribution` in a model."},
    KindGuide{Kind::builder, "Builders", "Named by `--builder`."},
    KindGuide{Kind::filter, "Filters", "Named by `--filter`."},
    KindGuide{Kind::truncator, "Truncators", "Named by `--truncator`."},
    KindGuide{Kind::post_processor, "Post-processors", "Named by `--measure`."},
    KindGuide{Kind::dependence, "Dependence models", "Named by `model` under `[dependence]`, or by `--dependence`."},
};

std::vector<TextRow> parameter_rows(const PluginInfo& plugin) {
  std::vector<TextRow> rows{{"parameter", "type", "default", "meaning"}};
  for (const auto& parameter : plugin.parameters) {
    const char* without_default = parameter.required ? "required" : "optional";
    rows.push_back({parameter.name, parameter.type + (parameter.range.empty() ? "" : " " + parameter.range),
                    parameter.fallback ? show_exactly(*parameter.fallback) : without_default, parameter.help});
  }
  return rows;
}

std::string list_plugins(const Registry& registry) {
  std::string text;
  for (const auto& guide : kind_guides) {
    std::vector<std::filesystem::path> libraries;
    for (const auto& plugin : registry.plugins()) {
      if (plugin.kind == guide.kind && std::ranges::count(libraries, plugin.library) == 0) {
        libraries.push_back(plugin.library);
      }
    }
    for (const auto& library : libraries) {
      std::vector<TextRow> rows;
      for (const auto& plugin : registry.plugins()) {
        if (plugin.kind == guide.kind && plugin.library == library) rows.push_back({plugin.name, plugin.summary});
      }
      text += fmt::format("{} in {}\n{}\n", guide.heading, for_terminal(library.string()), tabulate(rows, "ll", "  "));
    }
  }
  return text + "`tailtrain plugins NAME` shows a plugin's parameters.\n";
}

/// The nearest names come from each kind's own refusal.
[[noreturn]] void refuse_unknown_plugin(const Registry& registry, const std::string& name) {
  std::string message = fmt::format("no plugin is named '{}'; `tailtrain plugins` lists them all.", name);
  for (const auto& guide : kind_guides) {
    try {
      std::ignore = registry.find(guide.kind, name);
    } catch (const Error& error) {
      const std::string_view refusal = error.what();
      const auto hint = refusal.find("Did you mean");
      if (hint != refusal.npos) message += fmt::format("\n  {} ({})", refusal.substr(hint), to_string(guide.kind));
    }
  }
  throw Error(Fault::bad_input, message);
}

/// Plugins of different kinds may share a name.
std::string describe_plugins(const Registry& registry, const std::string& name) {
  std::string text;
  for (const auto& plugin : registry.plugins()) {
    if (lower_case(plugin.name) != lower_case(name)) continue;
    text +=
        fmt::format("{}{}: a {} in {}\n  {}\n\n{}", text.empty() ? "" : "\n", for_terminal(plugin.name),
                    to_string(plugin.kind), for_terminal(plugin.library.string()), for_terminal(plugin.summary),
                    plugin.parameters.empty() ? "  No parameters.\n" : tabulate(parameter_rows(plugin), "llll", "  "));
  }
  if (text.empty()) refuse_unknown_plugin(registry, name);
  return text;
}

std::string for_markdown(std::string_view text) {
  std::string safe;
  bool in_code = false;
  for (const char byte : for_terminal(text)) {
    if (byte == '`') in_code = !in_code;
    if (byte == '|' || (!in_code && (byte == '*' || byte == '<'))) safe += '\\';
    safe += byte;
  }
  return safe;
}

std::string markdown_table(const std::vector<TextRow>& rows) {
  std::string text = "\n";
  for (const auto& row : rows) {
    const bool header = &row == &rows.front();
    text += header ? "| " + row.front() : fmt::format("| `{}`", row.front());
    for (std::size_t i = 1; i < row.size(); ++i) text += " | " + for_markdown(row[i]);
    text += header ? " |\n| --- | --- | --- | --- |\n" : " |\n";
  }
  return text;
}

std::string plugin_reference(const Registry& registry) {
  std::string text =
      "# Plugin reference\n\n"
      "`tailtrain plugins --markdown` writes this page from the plugins' own declarations. On the command line and in\n"
      "Python, a plugin with parameters is written `name(parameter=value, ...)`.\n";
  for (const auto& guide : kind_guides) {
    text += fmt::format("\n## {}\n\n{}\n", guide.heading, guide.usage);
    for (const auto& plugin : registry.plugins()) {
      if (plugin.kind != guide.kind) continue;
      text += fmt::format("\n### {}\n\n{}\n", for_markdown(plugin.name), for_markdown(plugin.summary));
      if (!plugin.parameters.empty()) text += markdown_table(parameter_rows(plugin));
    }
  }
  return text;
}

Exit check_library(const std::string& library, const Registry& registry) {
  const auto checks = check_plugins(library, registry);
  std::vector<TextRow> rows;
  for (const auto& [plugin, rule, outcome, detail] : checks) {
    const char* verdict = outcome == Check::Outcome::passed   ? "ok"
                          : outcome == Check::Outcome::failed ? "FAILED"
                                                              : "skipped";
    rows.push_back({verdict, plugin, detail.empty() ? rule : fmt::format("{}: {}", rule, detail)});
  }
  const auto count = [&](Check::Outcome outcome) { return std::ranges::count(checks, outcome, &Check::outcome); };
  print(fmt::format("{}\n{} passed, {} failed, {} skipped\n", tabulate(rows, "lll"), count(Check::Outcome::passed),
                    count(Check::Outcome::failed), count(Check::Outcome::skipped)));
  return count(Check::Outcome::failed) == 0 ? Exit::answered : Exit::failed;
}

}  // namespace

Exit execute(const PluginsCommand& command) {
  const Registry registry(command.plugin_path);
  for (const auto& warning : registry.warnings()) complain("warning", warning);
  if (!command.library_to_check.empty()) return check_library(command.library_to_check, registry);
  if (command.markdown) {
    print(plugin_reference(registry));
  } else {
    print(command.name.empty() ? list_plugins(registry) : describe_plugins(registry, command.name));
  }
  return Exit::answered;
}

}  // namespace tailtrain::cli
