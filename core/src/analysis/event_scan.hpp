#pragma once

#include "analysis/step_list.hpp"

namespace tailtrain {

/// What adds up over rows, each with the sum of its terms' sizes. `origin` is the place of one atom.
template <class Real>
struct Totals {
  std::array<Real, 4> cumulants{}, sizes{};
  Real lower = 0, upper = 0, lower_size = 0, upper_size = 0, origin = 0, origin_size = 0;
};

struct EventScan {
  Totals<long double> totals;
  EventSteps steps;
};

/// One pass in vector code over the columns of a long batch of events. Empty for any other batch, and where a power of
/// some number might leave the range of a double.
std::optional<EventScan> scan_events(const std::shared_ptr<const Batch>& batch);

}  // namespace tailtrain
