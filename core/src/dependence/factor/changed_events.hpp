#pragma once

#include "dependence/factor/factor_model.hpp"
#include "law/changed_law.hpp"

namespace tailtrain::dependence {

/// A few events that are added to a factor model or taken out of it, while its nodes stay as they are.
class ChangedEvents {
 public:
  ChangedEvents() = default;
  explicit ChangedEvents(EventChanges events) : events_(std::move(events)) {
    for (const EventChange& event : events_) triggers_.push_back(Trigger::of(event.probability, event.correlation));
  }

  [[nodiscard]] const EventChanges& events() const { return events_; }

  /// With their probabilities given the factor.
  [[nodiscard]] EventChanges at(double y) const {
    EventChanges given = events_;
    for (std::size_t i = 0; i < given.size(); ++i) given[i].probability = triggers_[i].probability(y);
    return given;
  }

  /// The deviation stays an upper bound: what is taken out is not subtracted from it.
  [[nodiscard]] ConditionalMoments applied_to(ConditionalMoments given, double y, double unit) const {
    if (events_.empty()) return given;
    const EventChanges events = at(y);
    const std::array<double, 4> change = change_in_cumulants(events, unit);
    for (std::size_t order = 0; order < change.size(); ++order) given.cumulants[order] += change[order];
    given.mean += change[0];
    for (const auto& [amount, p, correlation, is_removed] : events) {
      if (is_removed) continue;
      given.deviation.variance += p * (1 - p) * (amount / unit) * (amount / unit);
      given.deviation.stride = std::max(given.deviation.stride, std::abs(amount) / unit);
    }
    return given;
  }

  // As in `FactorModel`, after the change.
  [[nodiscard]] double steepest(const FactorModel& model) const {
    double most = model.steepest();
    for (const Trigger trigger : triggers_) most = std::max(most, trigger.beta);
    return most;
  }
  [[nodiscard]] int direction(const FactorModel& model) const {
    const auto opposes = [&](const EventChange& event) { return event.amount * model.direction() < 0; };
    return std::ranges::any_of(events_, opposes) ? 0 : model.direction();
  }
  [[nodiscard]] double exposure(const FactorModel& model) const {
    double total = model.exposure();
    for (const EventChange& event : events_) total += std::abs(event.amount) / model.unit();
    return total;
  }

 private:
  EventChanges events_;
  std::vector<Trigger> triggers_;
};

}  // namespace tailtrain::dependence
