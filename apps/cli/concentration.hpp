/// A run's economic capital, by sector and by borrower.
#pragma once

#include <optional>

#include "capital/capital.hpp"
#include "commands.hpp"

namespace tailtrain::cli {

struct Figures;

/// Groups by one column, the most capital first.
struct Concentration {
  /// "sector" or "borrower".
  std::string column;
  /// All sectors, or the largest borrowers.
  std::vector<Group> groups = {};
  /// Of all groups, listed or not.
  std::size_t count = 0;
  double exposure = 0;
};

struct CapitalFigures {
  Capital whole;
  /// One for each of the two columns that the model has.
  std::vector<Concentration> concentrations = {};
  /// Why one is missing.
  std::string why_none = {};
};

/// The level of capital where the user names none: Basel's.
inline constexpr double usual_capital_level = 0.999;

/// Takes VaR and ES from `figures` if they are there.
Capital find_capital(const Figures& figures, Solution& solution, double level);
/// Unasked, the groups are found only as well as a glance needs, and a failure costs only their tables.
CapitalFigures find_concentrations(const Capital& whole, const Model& model, const RunCommand& command, Options options,
                                   const Registry& registry);

}  // namespace tailtrain::cli
