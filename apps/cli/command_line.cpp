#include <fmt/format.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <limits>
#include <tailtrain/solution.hpp>

#include "commands.hpp"
#include "text/strings.hpp"

namespace tailtrain::cli {
namespace {

constexpr const char* run_footer = R"(Examples:
  tailtrain run loans.csv                       mean, sd, VaR and ES at 95, 99 and 99.9%
  tailtrain run loans.csv --correlation basel --report loans.html
  tailtrain run loans.csv --correlation basel --sector-correlation sectors.csv --capital 99.9%
  tailtrain run model.toml --sf 1e6 --var 99.97% --tol 1e-9 --json
  tailtrain run loans.csv --measure 'es-contribution(by=sector)=99%'
  tailtrain run events.csv --return-period 100,250
  tailtrain run treaty.toml --sides --var 99.5%

Exit status: 0 answered, 1 failed, 2 bad input or usage, 3 tolerance missed under --strict.)";

/// Declares options under one heading of the help. Values arrive as text, so that every refusal is our own.
struct Section {
  using Take = std::function<void(const std::string&)>;
  CLI::App& app;
  std::string heading;

  CLI::Option* once(const char* flag, const char* value, const std::string& help, const Take& take) const {
    const auto take_all = [take](const CLI::results_t& texts) {
      for (const auto& text : texts) take(text);
      return true;
    };
    return app.add_option(flag, CLI::callback_t(take_all), help)->type_name(value)->group(heading);
  }
  CLI::Option* repeated(const char* flag, const char* value, const std::string& help, const Take& take) const {
    return once(flag, value, help, take)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
  void text(const char* flag, const char* value, const std::string& help, std::string& target) const {
    once(flag, value, help, [flag, value, &target](const std::string& given) {
      if (given.empty()) throw Error(Fault::bad_input, fmt::format("{} is empty, but needs a {}.", flag, value));
      target = given;
    });
  }
  template <class Whole>
  void whole(const char* flag, const std::string& help, Whole& target) const {
    once(flag, "N", help, [flag, &target](const std::string& given) {
      target = static_cast<Whole>(parse_whole(given, flag, std::numeric_limits<Whole>::max()));
    });
  }
  void flag(const char* name, const std::string& help, const std::function<void()>& take) const {
    app.add_flag_callback(name, take, help)->group(heading);
  }
  void toggle(const char* name, const std::string& help, bool& target) const {
    flag(name, help, [&target] { target = true; });
  }
  void plugin_path(std::vector<std::filesystem::path>& target) const {
    repeated("--plugin-path", "DIR", "More plugins, as does TAILTRAIN_PLUGIN_PATH; repeatable",
             [&target](const std::string& folder) { target.emplace_back(folder); });
  }
};

void declare_measures(const Section& section, RunCommand& run) {
  // Taken as they are parsed, so that results come in the order asked.
  const auto shorthand = [&](const char* flag, PointKind kind, const char* help) {
    section
        .repeated(flag, kind == PointKind::level ? "LEVELS" : "POINTS", help,
                  [flag, kind, &run](const std::string& points) {
                    run.requests.push_back({flag + 2, parse_points(points, flag, kind, run.warnings)});
                  })
        ->trigger_on_parse();
  };
  shorthand("--var", PointKind::level, "Value at risk, at levels such as 0.99,99.9%");
  shorthand("--es", PointKind::level, "Expected shortfall");
  shorthand("--cdf", PointKind::amount, "P(X <= x), at points such as 1e6,2e6 or 2,500,000");
  shorthand("--sf", PointKind::amount, "P(X > x)");
  shorthand("--pdf", PointKind::amount, "The density");
  section
      .repeated("--measure", "NAME=A,B,...",
                "Any post-processor that `tailtrain plugins` lists; repeatable.\n"
                "Also NAME alone, and NAME(PARAMETER=VALUE)=A,B",
                [&run](const std::string& text) { run.requests.push_back(parse_request(text, run.warnings)); })
      ->trigger_on_parse();
  section.repeated("--return-period", "YEARS",
                   "A table of the yearly total (AEP), the largest event (OEP)\nand TVaR, at periods such as 100,250",
                   [&run](const std::string& text) {
                     for (const double years : parse_return_periods(text, run.warnings))
                       run.return_periods.push_back(years);
                   });
  section.once("--capital", "LEVEL", "Economic capital, by sector and for the largest borrowers",
               [&run](const std::string& text) { run.capital = parse_level(text, "--capital"); });
  section.toggle("--sides", "Gross, ceded and net side by side, for a model with treaties", run.sides);
  section.once("--tol", "T", fmt::format("Relative error wanted in each number (default {})", run.solving.tolerance),
               [&run](const std::string& text) {
                 run.solving.tolerance = parse_number(text, "--tol");
                 run.states_tolerance = true;
               });
  section.toggle("--strict", "Exit with 3 if a number misses the tolerance", run.strict);
}

void declare_dependence(const Section& section, DependenceOptions& dependence) {
  section.once("--correlation", "X|basel",
               "Tie defaults by a Gaussian factor, with this asset\ncorrelation or the Basel corporate formula",
               [&dependence](const std::string& text) { parse_correlation(text, dependence); });
  section.once(
      "--sector-correlation", "X|FILE",
      "A factor for each sector: one correlation for every\npair, or a matrix with names in its first row and column",
      [&dependence](const std::string& text) { parse_sector_correlation(text, dependence); });
  section.flag("--repair", "Take the nearest matrix that is positive semidefinite",
               [&dependence] { dependence.repair = true; });
  section.once("--factors", "A,B,...", "Columns of loadings on independent factors",
               [&dependence](const std::string& text) {
                 if (text.empty())
                   throw Error(Fault::bad_input, "--factors is empty, but needs the headers of columns.");
                 for (const std::string_view name : split(text, ',')) dependence.factors.emplace_back(trim(name));
               });
  section.once("--severity-correlation", "X", "Tie a random LGD to the factor too",
               [&dependence](const std::string& text) {
                 dependence.severity_correlation = parse_number(text, "--severity-correlation");
               });
  section.text("--dependence", "NAME", "gaussian-factor, 't-factor(df=4)', independent, or a plugin",
               dependence.model.name);
  section.flag("--no-borrowers", "Let the rows of one borrower default apart",
               [&dependence] { dependence.borrowers = false; });
}

void declare_output(const Section& section, RunCommand& run) {
  section.toggle("--json", "Print one JSON object instead of the table", run.json);
  section.text("--report", "FILE.html", "Write a self-contained page with pictures", run.report_file);
  section.text("--export", "FILE.csv", "Write the curve: CDF, tail and density", run.export_file);
}

void declare_reading(const Section& section, ReadOptions& reading, RowOptions& rows) {
  section.text("--distribution", "NAME", "For a table with no distribution column", reading.distribution);
  section.repeated("--column", "PARAM=HEADER", "The column of pd, ead, lgd or any parameter, or A*B; repeatable",
                   [&reading](const std::string& text) {
                     const auto [parameter, header] = parse_pair(text, "--column", "PARAM=HEADER");
                     if (reading.columns.emplace(parameter, header).second) return;
                     throw Error(Fault::bad_input,
                                 fmt::format("--column names two columns for {}; keep one.", parameter));
                   });
  section.repeated("--set", "PARAM=VALUE", "One value for every row; repeatable", [&rows](const std::string& text) {
    const auto [parameter, value] = parse_pair(text, "--set", "PARAM=VALUE");
    if (rows.set.emplace(parameter, value).second) return;
    throw Error(Fault::bad_input, fmt::format("--set gives two values for {}; keep one.", parameter));
  });
  section.repeated("--where", "HEADER=VALUE",
                   "Keep only these rows; repeatable, and a header that\nis repeated may have any of its values",
                   [&rows](const std::string& text) {
                     const auto [header, value] = parse_pair(text, "--where", "HEADER=VALUE");
                     rows.where[header].push_back(value);
                   });
  section.flag("--no-header", "The first row holds values; columns are named 1, 2, ...",
               [&rows] { rows.header = false; });
  section.toggle("--cap-sd", "Lower an sd that no beta can have until it fits", rows.cap_sd);
  section.text("--sheet", "NAME", "The sheet of a workbook (default: the first with such a table)", reading.sheet);
  section.text("--encoding", "NAME", "Such as windows-1250 (default: detected)", reading.encoding);
  section.text("--delimiter", "CHAR", "One character, tab or space (default: detected)", reading.delimiter);
  section.text("--decimal", "MARK", "point or comma (default: detected)", reading.decimal);
  section.repeated("--percent", "HEADER", "In this column 2.5 means 2.5%; repeatable",
                   [&reading](const std::string& header) { reading.percent.push_back(header); });
  section.repeated("--fraction", "HEADER", "In this column 0.5 means a half; repeatable",
                   [&reading](const std::string& header) { reading.fraction.push_back(header); });
}

void declare_method(const Section& section, Options& solving) {
  section.text("--engine", "NAME", "auto (default), qtt, dense, grid, multilevel, exact or monte-carlo",
               solving.engine);
  section.text("--builder", "NAME", "auto (default), multiscale, exponential-sum, tci, exhaustive, or a plugin",
               solving.builder);
  section.text("--filter", "NAME",
               "auto (default), none, flat-top, exponential, raised-cosine,\nsharpened-raised-cosine, or a plugin",
               solving.filter);
  section.text("--truncator", "NAME", "svd (default), variational, or a plugin", solving.truncator);
  section.text("--reduction", "NAME", "tree (default) or sequential", solving.reduction);
  section.whole("--bits", "Force a grid of 2^N points", solving.bits);
  section.whole("--leaf-size", "Components in a leaf of the reduction; the paper has 1", solving.leaf_size);
  section.text("--kernel", "NAME", "midpoint (default), or the paper's dirichlet", solving.kernel);
  section.text("--window", "RULE", "With dirichlet: auto (default), support or subexponential", solving.window);
  section.text("--tail-integral", "RULE", "With dirichlet: ES by mean (default) or masked", solving.tail_integral);
  section.whole("--seed", "The seed of monte-carlo (default 0)", solving.seed);
  section.whole("--scenarios", "Draws of monte-carlo (default: as --tol and the work allow)", solving.scenarios);
}

void declare_resources(const Section& section, RunCommand& run) {
  section.whole("--threads", "Default: every core", run.solving.threads);
  section.once("--max-memory", "SIZE", fmt::format("Such as 500M (default {}G)", run.solving.max_memory >> 30U),
               [&run](const std::string& text) { run.solving.max_memory = parse_size(text, "--max-memory"); });
  section.once("--max-work", "SECONDS", fmt::format("Of one core, as predicted (default {})", run.allowance.seconds),
               [&run](const std::string& text) {
                 run.allowance.seconds = text == "inf" ? infinity : parse_number(text, "--max-work");
               });
  section.whole("--max-rank", fmt::format("The cap on a train's rank (default {})", run.solving.max_rank),
                run.solving.max_rank);
  section.plugin_path(run.plugin_path);
}

void declare_run(CLI::App& app, RunCommand& run) {
  Section{app, "Positionals"}
      .once("MODEL", "", "A table (CSV, TSV, .xlsx, .ods, .gz, .zip), a TOML model, or - for standard input",
            [&run](const std::string& file) { run.model = file; })
      ->required();
  declare_measures({app, "What to compute"}, run);
  declare_dependence({app, "Dependence (these override a TOML model's keys)"}, run.dependence);
  declare_output({app, "Output"}, run);
  declare_reading({app, "Reading a table"}, run.reading, run.rows);
  declare_method({app, "Method (no ordinary model needs these)"}, run.solving);
  declare_resources({app, "Resources"}, run);
  app.footer(run_footer);
}

void declare_plugins(CLI::App& app, PluginsCommand& plugins) {
  const Section section{app, "Options"};
  section.text("NAME", "", "Show this plugin's parameters and defaults", plugins.name);
  section.text("--check", "LIBRARY", "Test the plugins in a shared library", plugins.library_to_check);
  section.toggle("--markdown", "Print the reference of every plugin as Markdown", plugins.markdown);
  section.plugin_path(plugins.plugin_path);
  app.get_option("--check")->excludes("NAME")->excludes("--markdown");
  app.get_option("--markdown")->excludes("NAME");
}

}  // namespace

Command parse_command_line(int argc, const char* const* argv) {
  CLI::App app("The distribution of a weighted sum of random variables: VaR, ES, CDF and density, each with its error.",
               "tailtrain");
  bool wants_version = false;
  Section{app, "Options"}.toggle("--version", "Print the version and exit", wants_version);
  app.require_subcommand(0, 1)->footer("Start with `tailtrain run loans.csv`, or see `tailtrain run --help`.");

  // A subcommand declares its options only once it is named, which keeps start-up short.
  RunCommand run;
  PluginsCommand plugins;
  auto* run_app = app.add_subcommand("run", "Compute measures of the sum that a model file describes");
  run_app->preparse_callback([&](std::size_t) { declare_run(*run_app, run); });
  auto* plugins_app = app.add_subcommand("plugins", "List the plugins found, describe one, or check a library");
  plugins_app->preparse_callback([&](std::size_t) { declare_plugins(*plugins_app, plugins); });

  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    return PrintCommand{app.help()};
  } catch (const CLI::ParseError& problem) {
    const char* advice = run_app->parsed()       ? "See `tailtrain run --help`."
                         : plugins_app->parsed() ? "See `tailtrain plugins --help`."
                                                 : "Use `tailtrain run MODEL` or `tailtrain plugins`, or see --help.";
    throw Error(Fault::bad_input, fmt::format("{}. {}", problem.what(), advice));
  }
  if (wants_version) return PrintCommand{fmt::format("tailtrain {}\n", version())};
  if (run_app->parsed()) return run;
  if (plugins_app->parsed()) return plugins;
  throw Error(Fault::bad_input, "a command is needed.\n\n" + app.help());
}

}  // namespace tailtrain::cli
