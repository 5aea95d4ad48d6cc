/// What a run found, and its forms as text.
#pragma once

#include <string>
#include <tailtrain/solution.hpp>
#include <vector>

#include "arguments.hpp"
#include "text/strings.hpp"

namespace tailtrain::cli {

struct Measured {
  Request request;
  std::vector<Answer> answers;
};

struct Outcome {
  /// The model's file, as the user named it.
  std::string source;
  std::size_t components = 0;
  std::string dependence;
  /// How the files were read, and what was assumed.
  std::vector<std::string> notes;

  double tolerance = 0;
  Estimate mean;
  Estimate sd;
  std::vector<Measured> measured;

  Summary summary;
  std::vector<LeafGroup> leaves;
  /// From the start of reading to the last answer.
  double seconds = 0;
};

/// Measure, point, component, value, error and remark, under a header. A column that no row needs stays empty.
std::vector<TextRow> result_rows(const Outcome& outcome);
/// The engine and its plan, as pairs of a label and a line.
std::vector<TextRow> method_rows(const Outcome& outcome);

std::string as_table(const Outcome& outcome);
std::string as_json(const Outcome& outcome);

}  // namespace tailtrain::cli
