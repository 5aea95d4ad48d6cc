#include "dependence/events.hpp"

#include "base/blocks.hpp"

namespace tailtrain {

std::vector<Estimate> SplitSum::in_order_of_sum(std::span<const Estimate> listed) const {
  std::vector<Estimate> ordered(rows);
  const auto take = [&](std::size_t first, std::size_t size) {
    std::ranges::copy(listed.first(size), &ordered[first]);
    listed = listed.subspan(size);
  };
  for (const EventBatch& batch : events) take(batch.first, batch.probability.size());
  for (std::size_t i = 0; i < others.size(); ++i) take(others_first[i], others[i]->rows());
  return ordered;
}

SplitSum split_events(const Sum& sum) {
  SplitSum split;
  for (const auto& batch : sum) {
    if (std::vector<double> probability = batch->events(); probability.empty()) {
      split.others.push_back(batch);
      split.others_first.push_back(split.rows);
    } else {
      split.events.push_back({batch, nullptr, split.rows, std::move(probability), {}});
    }
    split.rows += batch->rows();
  }
  in_blocks(split.events.size(), 1, [&](std::size_t index, std::size_t /*end*/) {
    EventBatch& batch = split.events[index];
    const std::span<const double> weights = batch.rows->weights();
    batch.severity = batch.rows->with_events(std::vector<double>(weights.size(), 1));
    batch.amount.resize(weights.size());
    for (std::size_t row = 0; row < weights.size(); ++row) {
      const Facts facts = batch.severity->facts(row);
      batch.amount[row] = facts.lower == facts.upper ? weights[row] * facts.lower : unknown;
    }
  });
  return split;
}

double correlation_of(const Model& model, Origin origin, double probability) {
  const std::vector<double>& own = model.components[origin.table].correlation;
  if (!own.empty() && !std::isnan(entry(own, origin.row))) return entry(own, origin.row);
  if (!model.dependence.basel) return model.dependence.correlation.value_or(unknown);
  // The corporate formula of the Basel internal-ratings approach: from 0.24 for the safest loans down to 0.12.
  const double risky = std::expm1(-50 * probability) / std::expm1(-50.0);
  return 0.12 * risky + 0.24 * (1 - risky);
}

}  // namespace tailtrain
