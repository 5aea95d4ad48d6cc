/// Refusals that more than one law makes.
#pragma once

#include <string>
#include <tailtrain/sdk/parameters.hpp>

namespace tailtrain::builtin {

/// The shortest text that reads back as x.
std::string number_text(double x);

/// Returns `value`, a spread or a place in the unit of X, unless its fourth power would leave the range of a double.
double checked_scale(const char* name, double value);

/// Refuses parameters under which a moment that the law does have overflows.
void require_finite_moments(const Facts& facts);

}  // namespace tailtrain::builtin
