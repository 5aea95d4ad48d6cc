/// A solved law after a few events are added or taken out, from its own answers at shifted points.
///
/// An event of amount a and probability p turns a tail S(x) into (1 - p) S(x) + p S(x - a). Taking one out undoes that,
/// by a geometric series in its odds. The CDF and the stop-losses are as linear.
#pragma once

#include <functional>

#include "law/law.hpp"

namespace tailtrain {

struct EventChange {
  double amount = 0, probability = 0;
  /// The asset correlation; NaN where the row is given none.
  double correlation = unknown;
  bool is_removed = false;
};

using EventChanges = std::vector<EventChange>;
using Asker = std::function<Estimate(Question, double, Accuracy)>;

/// What independent events add to the cumulants of orders 1 to 4, with their amounts in this unit.
std::array<double, 4> change_in_cumulants(const EventChanges& events, double unit = 1);

/// Empty where taking the events out would cancel too much of the law.
std::optional<Outline> changed_outline(const Outline& before, const EventChanges& events);

/// For the law that `ask` answers for, whose outline is `before`. The error is infinite for a mass or a density, and
/// where the shifts are too many.
Estimate ask_with_events(const Asker& ask, const Outline& before, const EventChanges& events, Question question,
                         double x, Accuracy accuracy);

/// `ask` answers the questions but the quantiles, whose search starts from those of `before`. That outlives the law.
std::unique_ptr<Law> make_changed_law(Law& before, const EventChanges& events, const Outline& outline, Asker ask);

}  // namespace tailtrain
