#pragma once

#include <map>

#include "analysis/step_list.hpp"

namespace tailtrain {

/// The predicted seconds of one argument of a CGF. Rows that their plugin takes by a series cost nothing near 0.
class CgfCost {
 public:
  void add(double seconds) { always_ += seconds; }
  void add(const EventSteps& steps) {
    always_ += heuristics::seconds_a_series;
    for (const StepBin& bin : steps.bins) {
      const double reach = steps.events.series_reach / (heuristics::bin_end * bin.size);
      beyond_[reach > 0 ? std::exp2(std::ilogb(reach)) : 0] += bin.steps * steps.events.cost * 1e-9;
    }
  }

  [[nodiscard]] double at(double modulus) const {
    double seconds = always_;
    for (auto rows = beyond_.begin(); rows != beyond_.end() && !(rows->first >= modulus); ++rows)
      seconds += rows->second;
    return seconds;
  }

 private:
  double always_ = 0;
  /// By the modulus from which on it is paid.
  std::map<double, double> beyond_;
};

}  // namespace tailtrain
