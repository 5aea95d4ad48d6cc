#pragma once

#include "analysis/step_list.hpp"

namespace tailtrain {

/// The largest number of which every exact step is a whole multiple, but for rounding; 0 if there is none.
double common_step(const StepLists& steps, std::span<const EventSteps> events = {});

}  // namespace tailtrain
