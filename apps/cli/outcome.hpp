/// What a run found, and its forms as text.
#pragma once

#include <string>
#include <tailtrain/solution.hpp>
#include <vector>

#include "arguments.hpp"
#include "concentration.hpp"
#include "return_periods.hpp"
#include "text/strings.hpp"

namespace tailtrain::cli {

struct Measured {
  Request request;
  std::vector<Answer> answers;
};

/// What one solution gave.
struct Figures {
  Estimate mean;
  Estimate sd;
  std::vector<Measured> measured;
  ReturnPeriods periods;
  Summary summary;
};

struct SideFigures {
  /// Such as "gross" or "net".
  std::string name;
  Figures figures;
  /// Whether it is the model as it was written.
  bool as_written = false;
};

/// Its own figures are those of the model as it was written.
struct Outcome : Figures {
  /// The model's file, as the user named it.
  std::string source;
  std::size_t components = 0;
  std::string dependence;
  /// How the files were read, and what was assumed.
  std::vector<std::string> notes;

  double tolerance = 0;
  /// Empty unless they were asked for.
  std::vector<SideFigures> sides;

  std::optional<CapitalFigures> capital;

  std::vector<LeafGroup> leaves;
  /// From the start of reading to the last answer.
  double seconds = 0;
};

/// Rows under a header, with an `l` or an `r` for each column. A column that no row needs stays empty.
struct TextTable {
  std::vector<TextRow> rows;
  std::string alignment;
};

struct TitledTable {
  std::string title;
  TextTable table;
  std::string caption = {};
};

/// Measure, point, component, the value and error of each side, and a remark.
TextTable result_table(const Outcome& outcome);
/// A row for each return period. It has no rows where there are none, or where `result_table` has them by side.
TextTable return_period_table(const Outcome& outcome);
/// The capital of the whole, then of its groups. None where the outcome has no capital.
std::vector<TitledTable> capital_tables(const Outcome& outcome);
/// The engine and its plan, as pairs of a label and a line.
std::vector<TextRow> method_rows(const Outcome& outcome);

std::string as_table(const Outcome& outcome);
std::string as_json(const Outcome& outcome);

}  // namespace tailtrain::cli
