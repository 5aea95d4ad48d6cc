/// From the parameters that a user names to the arguments that a plugin declares.
#pragma once

#include <tailtrain/model.hpp>

#include "plugin/declaration.hpp"

namespace tailtrain {

/// The spec's argument for each declared parameter, in their order; one that was left out holds its default, or
/// nothing. Throws `Fault::bad_input` for a parameter that is unknown, repeated, missing or of the wrong shape, and
/// for a broken rule in any value that holds for all rows. The pointers are into `spec` and `defaults`.
std::vector<const Argument*> match_arguments(const Plugin& plugin, const Spec& spec, std::size_t rows,
                                             std::vector<Argument>& defaults);

/// Throws `Fault::bad_input` unless a column is empty, or has a value for each row or one for all.
void require_column_size(std::string_view name, std::size_t size, std::size_t rows);
/// Throws `Fault::bad_input`, with the value and the rule, unless it is allowed or is an optional number left out.
void require_allowed(const tt_parameter& declared, double value);

/// Reads `name` or `name(parameter=value, ...)` for a plugin of this kind. A value is a number, a [list] or text.
Spec parse_call(const Registry& registry, Kind kind, std::string_view call);

}  // namespace tailtrain
