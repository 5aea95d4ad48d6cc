#pragma once

#include <memory>

#include "blocks/octave_table.hpp"

namespace tailtrain::builtin {

/// The log of the CF of Student's T. All laws alive with these degrees of freedom share it.
std::shared_ptr<const OctaveTable> student_transform(double df);

}  // namespace tailtrain::builtin
