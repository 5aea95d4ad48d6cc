#pragma once

#include <tailtrain/change.hpp>
#include <tailtrain/registry.hpp>

#include "sum/sum.hpp"

namespace tailtrain {

/// A change, with its rows found in a model.
class PlacedChange {
 public:
  /// The new values of each row that is touched, by table and row. A removal sets the count to 0.
  using Edits = std::map<std::pair<std::uint32_t, std::uint32_t>, std::map<std::string, double>>;

  /// Throws `Fault::bad_input` for a row that the model lacks.
  PlacedChange(const Model& model, const Change& change);

  [[nodiscard]] const Edits& edits() const { return edits_; }
  [[nodiscard]] const std::vector<Components>& added() const { return added_; }

  /// One touched row with its new values, as a table of its own. It has no labels and no sectors.
  [[nodiscard]] Components edited_row(const Model& model, Origin origin, const Registry& registry) const;
  /// Throws `Fault::bad_input`, as does `edited_row`, for a parameter that a row's law lacks.
  [[nodiscard]] Model applied_to(Model model, const Registry& registry) const;

 private:
  Edits edits_;
  std::vector<Components> added_;
};

}  // namespace tailtrain
