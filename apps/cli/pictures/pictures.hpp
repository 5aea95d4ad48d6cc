#pragma once

#include <optional>

#include "commands.hpp"
#include "outcome.hpp"
#include "system/output.hpp"

namespace tailtrain::cli {

/// The files of `--report` and `--export`.
class Pictures {
 public:
  /// Throws `Fault::bad_input` if they cannot be written.
  explicit Pictures(const RunCommand& command);

  /// Throws `Fault::bad_input` if writing them would destroy an input.
  void require_apart_from(const Model& model) const;
  void write(const Outcome& outcome, Solution& solution, const Options& options, const Registry& registry) const;
  /// Whether one of them takes the table's place.
  [[nodiscard]] bool use_standard_output() const;

 private:
  std::string model_file_;
  std::optional<OutputFile> report_;
  std::optional<OutputFile> export_;
};

}  // namespace tailtrain::cli
