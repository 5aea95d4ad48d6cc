/// What the user asked for, and the functions that do it.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <tailtrain/options.hpp>
#include <tailtrain/read.hpp>
#include <variant>
#include <vector>

#include "arguments.hpp"

namespace tailtrain::cli {

enum class Exit { answered = 0, failed = 1, bad_input = 2, tolerance_missed = 3 };

struct RunCommand {
  std::string model;
  std::vector<std::filesystem::path> plugin_path;
  ReadOptions reading;
  RowOptions rows;
  Options solving;
  Allowance allowance;
  /// Whether the tolerance is the user's own.
  bool states_tolerance = false;
  DependenceOptions dependence;
  std::vector<Request> requests;
  /// In years.
  std::vector<double> return_periods;
  /// The level at which economic capital is asked for.
  std::optional<double> capital;
  /// Whether to show gross, ceded and net.
  bool sides = false;
  bool json = false;
  bool strict = false;
  std::string report_file;
  std::string export_file;
  Warnings warnings;
};

struct PluginsCommand {
  std::vector<std::filesystem::path> plugin_path;
  std::string name;
  std::string library_to_check;
  bool markdown = false;
};

/// The help or the version.
struct PrintCommand {
  std::string text;
};

using Command = std::variant<PrintCommand, RunCommand, PluginsCommand>;

/// Throws `Fault::bad_input` on wrong usage.
Command parse_command_line(int argc, const char* const* argv);

Exit execute(const RunCommand& command);
Exit execute(const PluginsCommand& command);

}  // namespace tailtrain::cli
