#include "concentration.hpp"

#include <algorithm>
#include <tailtrain/total.hpp>

#include "outcome.hpp"

namespace tailtrain::cli {
namespace {

/// Contributions cost far more than VaR does, and a share of capital is read to two or three digits.
constexpr double glance_tolerance = 1e-2, asked_tolerance = 1e-3;
constexpr Allowance glance_allowance{.seconds = 1};
/// Past this many rows, contributions take seconds whatever work is allowed.
constexpr std::size_t most_rows_unasked = 250'000;
constexpr std::size_t most_borrowers = 10;

bool has_column(const Model& model, const std::string& column) {
  return std::ranges::any_of(model.components, [&](const Components& table) {
    const bool has_weights = column == "sector" && !model.dependence.variance.empty() && !table.sectors.empty();
    return has_weights || table.labels.contains(column);
  });
}

Concentration concentration_of(std::string column, std::vector<Group> groups) {
  Concentration found{std::move(column)};
  for (const Group& group : groups) found.exposure += group.exposure;
  const bool is_cut = found.column == borrower_label;
  // Rows with no borrower are many borrowers.
  if (is_cut) std::erase_if(groups, [](const Group& group) { return group.name == unlabelled; });
  found.count = groups.size();
  std::ranges::stable_sort(groups, std::greater{}, [](const Group& group) { return group.capital.value; });
  if (is_cut && groups.size() > most_borrowers) groups.resize(most_borrowers);
  found.groups = std::move(groups);
  return found;
}

}  // namespace

Capital find_capital(const Figures& figures, Solution& solution, double level) {
  const auto answer = [&](const std::string& name) {
    for (const auto& [request, answers] : figures.measured) {
      const auto found = std::ranges::find(answers, level, &Answer::at);
      if (found != answers.end() && found->measure == name) return *found;
    }
    return solution.measure(name, {level}).front();
  };
  if (!std::isfinite(figures.mean.value)) {
    throw Error(Fault::bad_input, "--capital is VaR less the mean, but the mean is not finite. Ask for --var.");
  }
  const Answer var = answer("var"), es = answer("es");
  return {
      level, figures.mean, {var.value, var.error}, {es.value, es.error}, var.within_tolerance && es.within_tolerance};
}

CapitalFigures find_concentrations(const Capital& whole, const Model& model, const RunCommand& command, Options options,
                                   const Registry& registry) {
  CapitalFigures found{whole};
  std::vector<std::string> columns{"sector", borrower_label};
  std::erase_if(columns, [&](const std::string& column) { return !has_column(model, column); });
  if (columns.empty()) return found;
  std::size_t rows = 0;
  for (const Components& table : model.components) rows += table.rows;
  if (find_total(model) != nullptr) {
    found.why_none = "What a treaty on the total keeps cannot be shared out.";
  } else if (!command.capital && rows > most_rows_unasked) {
    found.why_none = "For so many rows, capital by " + columns[0] + " takes long. Ask for it with --capital 99.9%.";
  }
  if (!found.why_none.empty()) return found;

  if (!command.capital) {
    options.tolerance = std::max(options.tolerance, glance_tolerance);
  } else if (!command.states_tolerance) {
    options.tolerance = asked_tolerance;
  }
  try {
    Solution solution(model, options, registry, command.capital ? command.allowance : glance_allowance);
    for (const std::string& column : columns) {
      found.concentrations.push_back(concentration_of(column, allocate_capital(whole, solution, column)));
    }
  } catch (const Error& error) {
    if (command.capital) throw;
    found.why_none = std::string("Capital is not shared out: ") + error.what();
  }
  return found;
}

}  // namespace tailtrain::cli
