#pragma once

#include "dependence/factor/changed_events.hpp"
#include "dependence/factor/nodes.hpp"

namespace tailtrain::dependence {

/// One question, integrated over the factor by the trapezoid rule.
struct FactorIntegral {
  struct Sample {
    double y = 0;
    /// The normal density at y, times the slope of y along the grid.
    double density = 0;
    Estimate answer;
    /// A bound on the opposite question: cdf for sf, deficit for excess, and the reverse.
    double opposite = infinity;
    /// What its law was asked for; empty where bounds settled it.
    std::optional<Accuracy> asked;
  };

  /// In order, `step` apart along the grid.
  std::vector<Sample> samples;
  double step = 0;
  Estimate total;
  /// The parts of the error from the step, and from the factor beyond the samples.
  double quadrature = 0, outside = 0;
};

struct IntegralBudget {
  /// For the total.
  Accuracy accuracy;
  /// What may be left to bounds alone.
  double negligible = 0;
};

/// Halves the step until the rule has converged. Only the samples that bounds cannot settle are solved.
FactorIntegral integrate_over_factor(FactorNodes& nodes, Question question, double x, IntegralBudget budget,
                                     const ChangedEvents& change = {});

}  // namespace tailtrain::dependence
