/// Steps in their two forms: listed one by one, or read off the columns of rows that count events.
#pragma once

#include <bit>

#include "analysis/heuristics.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

/// A step that the sum takes about `intensity` times.
struct Step {
  /// Signed, with the row's weight in it.
  double size = 0;
  double intensity = 0;
  /// The odds of the step against staying put, which limit how far a tilt can raise its intensity.
  float odds = 0;
  /// The rounding in `size`, in units of its last place; 0 for a hint that binds no atom.
  float slop = 0;
};

/// None of them is empty.
using StepLists = std::vector<std::vector<Step>>;

/// The steps of half an octave.
struct StepBin {
  static int index_of(double size) { return static_cast<int>(std::bit_cast<std::uint64_t>(size) >> 51U); }

  /// The least size in it.
  double size = infinity;
  double intensity = 0, squares = 0, steps = 0;

  void add(const StepBin& other) {
    size = std::min(size, other.size);
    intensity += other.intensity;
    squares += other.squares;
    steps += other.steps;
  }
};

/// By falling size.
using StepBins = std::vector<StepBin>;

/// What bounds the effect of a tilt on any of some steps.
struct StepRange {
  /// Signed, and on either side of 0.
  double lowest = 0, highest = 0;
  double odds = 0;

  void add(const StepRange& other) {
    *this = {std::min(lowest, other.lowest), std::max(highest, other.highest), std::max(odds, other.odds)};
  }
};

/// The steps of a batch whose rows count events: one for each row that is no constant. They take no memory.
struct EventSteps {
  std::shared_ptr<const Batch> batch;
  Events events;
  StepBins bins = {};
  StepRange range = {};
  /// In size, of any row.
  double largest_weight = 0;
};

/// A view of either form.
class StepList {
 public:
  explicit StepList(std::span<const Step> listed) : listed_(listed) {}
  explicit StepList(const EventSteps& events) : events_(&events) {}

  /// Null for listed steps.
  [[nodiscard]] const EventSteps* events() const { return events_; }
  [[nodiscard]] std::size_t size() const { return events_ != nullptr ? events_->events.means.size() : listed_.size(); }

  template <class Visit>
  [[gnu::always_inline]] void for_each(std::size_t begin, std::size_t end, Visit visit) const {
    if (events_ == nullptr) {
      for (const Step& step : listed_.subspan(begin, end - begin)) visit(step);
      return;
    }
    const double *means = events_->events.means.data(), *weights = events_->batch->weights().data(),
                 *counts = events_->batch->counts().data();
    const double trial = events_->events.form == Events::Form::trials ? 1 : 0;
    for (std::size_t row = begin; row < end; ++row) {
      // A trial's step leads from its likelier outcome to the other.
      const double mean = means[row], rest = 1 - trial * mean, intensity = counts[row] * mean * rest;
      if (intensity == 0) continue;
      visit(Step{weights[row] * std::copysign(1.0, 0.5 - trial * mean), intensity,
                 static_cast<float>(trial * std::min(mean, rest) / std::max(mean, rest)), heuristics::amount_slop});
    }
  }
  template <class Visit>
  [[gnu::always_inline]] void for_each(Visit visit) const {
    for_each(0, size(), visit);
  }

 private:
  std::span<const Step> listed_;
  const EventSteps* events_ = nullptr;
};

/// The listed ones come last.
inline std::vector<StepList> lists_of(const StepLists& listed, std::span<const EventSteps> events) {
  std::vector<StepList> lists(events.begin(), events.end());
  for (const auto& steps : listed) lists.emplace_back(steps);
  return lists;
}

}  // namespace tailtrain
