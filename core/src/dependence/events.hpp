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
};

/// Refuses, by name, a dependence that makes no sense for these rows.
void check_dependence(const Model& model, const Sum& sum);

SplitSum split_events(const Sum& sum);

/// The asset correlation of a row whose event has this probability.
double correlation_of(const Model& model, Origin origin, double probability);

}  // namespace tailtrain
