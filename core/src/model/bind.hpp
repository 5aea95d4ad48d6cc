#pragma once

#include "plugin/nested.hpp"

namespace tailtrain {

/// Checks every row against its plugin's declaration and creates the batches, in the model's order.
/// Rows of weight or count 0 are checked, then left out. Each law is screened. `context` outlives the sum,
/// which shares the model's columns.
Sum bind_model(const std::shared_ptr<const Model>& model, NestedSolver solver, Context& context);
/// The same for a copy of the model.
inline Sum bind_model(const Model& model, NestedSolver solver, Context& context) {
  return bind_model(std::make_shared<const Model>(model), solver, context);
}

/// The one table of `lone`, as rows of a larger model from `first` on. Only a table of one row may start past a row 0.
Sum bind_table(const std::shared_ptr<const Model>& lone, Origin first, NestedSolver solver, Context& context);

/// One row, of weight and count 1, of a plugin that need not be in the registry. Only the laws nested in it are
/// screened.
std::shared_ptr<const Batch> bind_one(const Plugin& plugin, const Spec& spec, NestedSolver solver,
                                      const Context& context);

/// A row's `name`, or else one made from its place in the model.
std::string component_name(const Model& model, Origin origin);
/// Where a row stands, such as "loans.csv:17", to open a message.
std::string component_place(const Model& model, Origin origin);

}  // namespace tailtrain
