#pragma once

#include "base/context.hpp"

namespace tailtrain {

/// However many answers a measure has, warns once of those that miss the tolerance and once of infinities.
/// `cause` is the first that an engine gave for a miss, or empty.
void warn_of_answers(std::span<const Answer> answers, double tolerance, std::string cause, Context& context);

}  // namespace tailtrain
