#include "check/checklist.hpp"

#include <fmt/format.h>

#include "plugin/defaults.hpp"
#include "plugin/loader.hpp"

namespace tailtrain {
namespace {

std::string spec_in_words(const Spec& spec) {
  std::string text;
  for (const auto& [name, given] : spec.parameters) {
    std::string items = given.text;
    for (const double number : given.numbers) items += fmt::format("{}{:g}", items.empty() ? "" : " ", number);
    for (const Spec& inner : given.nested) items += fmt::format("{}{}", items.empty() ? "" : " ", inner.name);
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", name, items);
  }
  return text;
}

void check_declaration(const tt_plugin& declared, const Plugin& plugin, Checklist& checklist) {
  checklist.rule("says what it and each parameter is", [&] {
    expect(declared.summary != nullptr && *declared.summary != '\0', "it has no summary");
    for (const tt_parameter& parameter : plugin.parameters) {
      expect(!describe_parameter(parameter).help.empty(), "'{}' has no help", parameter.name);
    }
  });
  if (plugin.parameters.empty()) return;
  checklist.rule("declares parameters that can be used", [&] {
    for (const tt_parameter& parameter : plugin.parameters) {
      expect(std::isnan(parameter.fallback) || allows(parameter, parameter.fallback),
             "the default of '{}' breaks its own rule", parameter.name);
      for (const char* column : {"distribution", "weight", "count", "name"}) {
        expect(plugin.kind != Kind::distribution || fold_name(parameter.name) != column,
               "'{}' is a column that every table has", column);
      }
    }
  });
}

void check_behaviour(const Plugin& plugin, const Context& context, Checklist& checklist) {
  constexpr std::string_view creation = "can be created";
  bool accepted = false;
  std::string refusal;
  for (const int variant : {0, 1}) {
    for (const Spec& spec : trial_specs(plugin, variant, context.registry())) {
      checklist.trying(spec);
      try {
        if (plugin.kind == Kind::distribution) check_distribution(plugin, spec, context, checklist);
        if (plugin.kind == Kind::dependence) check_dependence_model(plugin, spec, context, checklist);
        check_stage(plugin, spec, checklist);
      } catch (const Error& problem) {
        if (problem.fault() == Fault::bad_input) {
          refusal = problem.what();
          continue;
        }
        checklist.rule(creation, [&] { throw Error(problem); });
      }
      accepted = true;
      break;
    }
  }
  if (!accepted) checklist.skip(creation, "it refused all parameters drawn from its declaration; last, " + refusal);
}

}  // namespace

void Checklist::trying(const Spec& spec) { tried_ = spec_in_words(spec); }

Check& Checklist::record(std::string_view text) {
  for (std::size_t i = first_; i < checks_.size(); ++i) {
    if (checks_[i].rule == text) return checks_[i];
  }
  checks_.push_back(
      {fmt::format("{} {}", to_string(plugin_.kind), plugin_.name), std::string(text), Check::Outcome::passed, {}});
  return checks_.back();
}

void Checklist::rule(std::string_view text, const std::function<void()>& test) {
  Check& check = record(text);
  if (check.outcome == Check::Outcome::failed) return;
  try {
    test();
  } catch (const Error& problem) {
    check.outcome = Check::Outcome::failed;
    check.detail = tried_.empty() ? problem.what() : fmt::format("{} (with {})", problem.what(), tried_);
  }
}

void Checklist::skip(std::string_view text, std::string why) {
  Check& check = record(text);
  check.outcome = Check::Outcome::skipped;
  check.detail = std::move(why);
}

std::vector<Check> check_plugins(const std::filesystem::path& library, const Registry& registry) {
  const tt_library* opened = nullptr;
  try {
    opened = &open_library(library);
  } catch (const Error& problem) {
    refuse_input("{}: {}.", library.string(), problem.what());
  }

  const Context context({}, registry);
  std::vector<Check> checks;
  for (const tt_plugin& declared : std::span(opened->plugins, opened->plugin_count)) {
    Plugin plugin;
    try {
      plugin = admit_plugin(declared);
      // Each law that it adapts puts it to the test.
      if (plugin.name == defaults::cdf_adapter) continue;
      adapt_plugin(registry, plugin);
    } catch (const Error& problem) {
      checks.push_back(
          {declared.name != nullptr ? declared.name : "", "loads", Check::Outcome::failed, problem.what()});
      continue;
    }
    Checklist checklist(plugin, checks);
    check_declaration(declared, plugin, checklist);
    check_behaviour(plugin, context, checklist);
  }
  return checks;
}

}  // namespace tailtrain
