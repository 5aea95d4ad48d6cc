#pragma once

#include "dependence/simulation/event_source.hpp"
#include "engine/monte_carlo/monte_carlo.hpp"

namespace tailtrain::dependence {

/// Scenarios of a sum: its events from a source, their severities, and the rows that stay independent.
class Simulation {
 public:
  /// `split` and `context` outlive it.
  Simulation(const SplitSum& split, std::unique_ptr<EventSource> source, Context& context);

  /// This object outlives the sampler.
  [[nodiscard]] Sampler sampler() const;

  /// Each row's share of the expected shortfall, from scenarios that are drawn once for their totals and again for
  /// the rows of those in the tail. Each error is four standard errors.
  [[nodiscard]] std::vector<Estimate> shares(double level, double tolerance) const;

 private:
  struct Tail;
  struct RowSums;
  using Hits = std::vector<EventSource::Hit>;

  /// The events of the scenario with this seed; each hit's `amount` becomes its loss. Returns their sum.
  double draw_events(std::uint64_t seed, Hits& hits) const;
  void add_events(Random& seeds, std::span<double> out) const;
  /// Calls `see` with each independent row's place in the sum and its draws.
  void draw_others(Random& seeds, std::span<const Sampler> rows, std::size_t size,
                   const std::function<void(std::size_t, std::span<const double>)>& see) const;
  void add_tail_rows(std::uint64_t seed, std::span<const double> totals, std::span<const Sampler> others,
                     const Tail& tail, std::span<RowSums> sums) const;

  const SplitSum& split_;
  std::unique_ptr<EventSource> source_;
  Context& context_;
  double seconds_a_scenario_;
};

}  // namespace tailtrain::dependence
