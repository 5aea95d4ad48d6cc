#include "dependence/events.hpp"

#include <utility>

#include "base/blocks.hpp"
#include "engine/grid/count.hpp"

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

void SplitSum::take_as_events(
    const std::function<std::optional<EventBatch>(const Batch&, std::size_t, std::size_t)>& as_event) {
  const Sum laws = std::exchange(others, {});
  const std::vector<std::size_t> firsts = std::exchange(others_first, {});
  for (std::size_t i = 0; i < laws.size(); ++i) {
    std::vector<std::uint32_t> run;
    const auto keep_run = [&] {
      if (run.empty()) return;
      others.push_back(run.size() == laws[i]->rows() ? laws[i] : laws[i]->select(run, {}, {}));
      others_first.push_back(firsts[i] + run[0]);
      run.clear();
    };
    for (std::uint32_t row = 0; row < laws[i]->rows(); ++row) {
      if (std::optional<EventBatch> event = as_event(*laws[i], row, firsts[i] + row)) {
        keep_run();
        events.emplace_back(std::move(*event)).first = firsts[i] + row;
      } else {
        run.push_back(row);
      }
    }
    keep_run();
  }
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

std::optional<EventBatch> poisson_claims(const Batch& batch, std::size_t row) {
  const std::optional<RowComposition> made = batch.composed_of(row);
  const auto chosen = static_cast<std::uint32_t>(row);
  const auto rows = batch.select({&chosen, 1}, {}, {});
  const double weight = batch.weights()[row], one = 1;
  if (!made || made->form == RowComposition::Form::gamma_poisson) {
    const std::optional<grid::Count> units = grid::count_of(batch.select({&chosen, 1}, {&one, 1}, {&one, 1}));
    if (!units || !units->is_poisson()) return {};
    return EventBatch{rows, rows, 0, {units->expected()}, {weight}};
  }
  if (made->form != RowComposition::Form::compound) return {};
  const std::optional<grid::Count> count = grid::count_of(made->parts[0].law);
  if (!count || !count->is_poisson()) return {};
  const std::uint32_t only = 0;
  const Facts claim = made->parts[1].law->facts(0);
  return EventBatch{rows,
                    made->parts[1].law->select({&only, 1}, {&weight, 1}, {}),
                    0,
                    {count->expected()},
                    {claim.lower == claim.upper ? weight * claim.lower : unknown}};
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
