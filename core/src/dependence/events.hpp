/// The rows that dependence acts on, and what a model says of each.
#pragma once

#include "base/context.hpp"
#include "model/sectors.hpp"

namespace tailtrain {

/// Rows that are 0 unless their event happens.
struct EventBatch {
  std::shared_ptr<const Batch> rows;
  /// The same rows with certain events.
  std::shared_ptr<const Batch> severity;
  /// The place of the first row among all rows of the sum.
  std::size_t first = 0;
  std::vector<double> probability;
  /// The weight times the severity; NaN where the severity is random.
  std::vector<double> amount;
};

struct SplitSum {
  std::vector<EventBatch> events;
  /// The rows that stay independent, and the place of each batch's first row.
  Sum others;
  std::vector<std::size_t> others_first;
  std::size_t rows = 0;

  /// Of a number for each row, listed through the events and then the others.
  [[nodiscard]] std::vector<Estimate> in_order_of_sum(std::span<const Estimate> listed) const;
  /// Moves each of the others to the events if `as_event(batch, row, its place in the sum)` makes it one.
  void take_as_events(const std::function<std::optional<EventBatch>(const Batch&, std::size_t, std::size_t)>& as_event);
};

SplitSum split_events(const Sum& sum);

/// A row that is a Poisson number of claims, or of units, as one event whose probability is that rate. Else empty.
std::optional<EventBatch> poisson_claims(const Batch& batch, std::size_t row);

/// The asset correlation of a row whose event has this probability.
double correlation_of(const Model& model, Origin origin, double probability);

}  // namespace tailtrain
