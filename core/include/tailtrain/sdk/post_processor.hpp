#pragma once

#include <tailtrain/abi/post_processor.h>

#include <string>
#include <tailtrain/error.hpp>
#include <tailtrain/types.hpp>
#include <vector>

namespace tailtrain {

/// What is known of the sum before any question.
struct Support {
  double lower = -infinity, upper = infinity;
  /// The probability held by atoms: exactly 1 for a discrete law, and NaN where it is not known.
  double atom_mass = unknown;
  /// Every atom is origin + n * step. The step is 0 where no such lattice is known.
  double step = 0, origin = 0;
};

/// The solved distribution, whichever engine made it.
class Result {
 public:
  virtual ~Result() = default;
  /// Refines until the accuracy is met, or as far as it can.
  [[nodiscard]] virtual Estimate ask(Question question, double x, Accuracy accuracy) const = 0;
  /// Orders 1 to 4. Infinite where the moment diverges, NaN where it is undefined.
  [[nodiscard]] virtual Estimate cumulant(int order) const = 0;
  /// Each component's Euler share of the expected shortfall, or their sums by the column `by`.
  [[nodiscard]] virtual std::vector<Finding> contributions(double level, const std::string& by,
                                                           double tolerance) const = 0;

  // The host offers all that follow. A subclass of your own need not.
  [[nodiscard]] virtual Support support() const { return {}; }
  /// As `ask`, of the largest single event.
  [[nodiscard]] virtual Estimate ask_largest_event(Question /*question*/, double /*x*/, Accuracy /*accuracy*/) const {
    throw Error(Fault::bad_input, "this result knows no single events");
  }
  /// What this point may still cost, in predicted seconds. A measure that asks many questions stops before it is spent.
  [[nodiscard]] virtual double work_left() const { return infinity; }
  /// As `contributions`, with each component's mean given that the sum is at its VaR.
  [[nodiscard]] virtual std::vector<Finding> var_contributions(double /*level*/, const std::string& /*by*/,
                                                               double /*tolerance*/) const {
    throw Error(Fault::bad_input, "this result knows no shares of VaR");
  }
};

enum class Points : std::int32_t { values = TT_AT_VALUES, levels = TT_AT_LEVELS, none = TT_AT_NOTHING };

/// A measure that users name after `--measure`.
class PostProcessor {
 public:
  /// What `at` is. A subclass may declare its own; the host checks that levels lie in [0, 1].
  static constexpr Points points = Points::values;

  virtual ~PostProcessor() = default;
  /// One finding, or one for each component, within the relative `tolerance`.
  [[nodiscard]] virtual std::vector<Finding> measure(const Result& result, double at, double tolerance) const = 0;
};

}  // namespace tailtrain
