/// A treaty's terms, from the parameters that a model gives it.
#pragma once

#include <optional>
#include <tailtrain/model.hpp>
#include <tailtrain/treaty.hpp>

namespace tailtrain {

/// Of a `tower` or of the total. Throws `Fault::bad_input` for a parameter that no treaty has.
Treaty treaty_of(const Spec& tower);

/// The map of the treaty on the total, if there is one. Throws `Fault::bad_input` with its place and its fault.
std::optional<PiecewiseLinear> map_of_total(const Model& model);

}  // namespace tailtrain
