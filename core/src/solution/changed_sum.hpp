#pragma once

#include "law/changed_law.hpp"
#include "model/bind.hpp"
#include "model/change.hpp"

namespace tailtrain {

/// The rows of a model after a change. The batches that it does not touch are shared, with all that they have built.
struct ChangedSum {
  Sum sum;
  /// Where the change is a few events of fixed amounts, which no borrower or sector ties to others.
  std::optional<EventChanges> events;
};

/// `sum` is that of `model`. Throws `Fault::bad_input` for a row that breaks a rule. `context` outlives the result.
ChangedSum change_sum(const Model& model, const Sum& sum, const PlacedChange& change, Context& context);

}  // namespace tailtrain
