#include "dependence/simulation/simulation.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/blocks.hpp"
#include "dependence/heuristics.hpp"

namespace tailtrain::dependence {

/// The worst `size` scenarios: those past `var`, and `share` of those at it.
struct Simulation::Tail {
  double size = 0, var = 0, tie = 0, share = 0;
  /// The scenarios around VaR, which tell each row's mean there.
  double near_low = 0, near_high = 0, near_size = 0;

  Tail(std::vector<double> totals, double level) : size((1 - level) * static_cast<double>(totals.size())) {
    const auto at_rank = [&](double from_top) {
      const double last = static_cast<double>(totals.size() - 1);
      const auto place =
          totals.begin() + static_cast<std::ptrdiff_t>(std::clamp(last - std::floor(from_top), 0.0, last));
      std::nth_element(totals.begin(), place, totals.end());
      return *place;
    };
    var = at_rank(size);
    tie = heuristics::scenario_tie * std::abs(var);
    near_low = at_rank(heuristics::near_var_outer * size) - tie;
    near_high = at_rank(heuristics::near_var_inner * size) + tie;
    double past = 0, tied = 0;
    for (const double total : totals) {
      past += total > var + tie ? 1 : 0;
      tied += std::abs(total - var) <= tie ? 1 : 0;
      near_size += is_near(total) ? 1 : 0;
    }
    share = (size - past) / std::max(tied, 1.0);
  }

  [[nodiscard]] bool is_near(double total) const { return total >= near_low && total <= near_high; }
  [[nodiscard]] double weight(double total) const { return total > var + tie ? 1 : total >= var - tie ? share : 0; }
};

struct Simulation::RowSums {
  double first = 0, second = 0, near = 0, largest = 0;

  void add(const Tail& tail, double total, double loss) {
    first += tail.weight(total) * loss;
    second += tail.weight(total) * loss * loss;
    near += tail.is_near(total) ? loss : 0;
    largest = std::max(largest, std::abs(loss));
  }
};

Simulation::Simulation(const SplitSum& split, std::unique_ptr<EventSource> source, Context& context)
    : split_(split), source_(std::move(source)), context_(context) {
  seconds_a_scenario_ = heuristics::seconds_an_event_variate * source_->variates();
  for (const EventBatch& batch : split.events) {
    for (std::size_t row = 0; row < batch.amount.size(); ++row) {
      if (!std::isnan(batch.amount[row])) continue;
      seconds_a_scenario_ += heuristics::seconds_a_severity * batch.probability[row] * batch.rows->counts()[row];
    }
  }
}

double Simulation::draw_events(std::uint64_t seed, Hits& hits) const {
  Random random(seed);
  hits.clear();
  source_->draw(random, hits);
  double total = 0;
  for (EventSource::Hit& hit : hits) {
    if (!std::isnan(hit.amount)) {
      hit.amount *= hit.number;
    } else if (const Batch& severity = *split_.events[hit.batch].severity;
               severity.sample(hit.row, random(), {&hit.number, 1}, {&hit.amount, 1})) {
      hit.amount *= severity.weights()[hit.row];
    } else {
      throw Error(Fault::bad_input, fmt::format("the severity of this '{}' cannot draw samples, which Monte Carlo and "
                                                "random draws need. For its distribution, use --engine auto.",
                                                severity.name()));
    }
    total += hit.amount;
  }
  return total;
}

void Simulation::add_events(Random& seeds, std::span<double> out) const {
  Hits hits;
  for (std::size_t i = 0; i < out.size(); ++i) {
    if (i % heuristics::scenarios_between_polls == 0) context_.poll();
    out[i] += draw_events(seeds(), hits);
  }
}

Sampler Simulation::sampler() const {
  const Sampler others = independent_sampler(split_.others, context_);
  Sampler all = [this, others](std::uint64_t seed, std::span<double> out) {
    Random seeds(seed);
    others(seeds(), out);
    add_events(seeds, out);
  };
  all.seconds_a_draw = others.seconds_a_draw + seconds_a_scenario_;
  return all;
}

void Simulation::draw_others(Random& seeds, std::span<const Sampler> rows, std::size_t size,
                             const std::function<void(std::size_t, std::span<const double>)>& see) const {
  std::vector<double> draws(size);
  const Sampler* sampler = rows.data();
  for (std::size_t batch = 0; batch < split_.others.size(); ++batch) {
    context_.poll();
    for (std::size_t row = 0; row < split_.others[batch]->rows(); ++row) {
      (*sampler++)(seeds(), draws);
      see(split_.others_first[batch] + row, draws);
    }
  }
}

void Simulation::add_tail_rows(std::uint64_t seed, std::span<const double> totals, std::span<const Sampler> others,
                               const Tail& tail, std::span<RowSums> sums) const {
  Random seeds(seed);
  draw_others(seeds, others, totals.size(), [&](std::size_t row, std::span<const double> draws) {
    for (std::size_t i = 0; i < totals.size(); ++i) {
      if (totals[i] >= tail.near_low) sums[row].add(tail, totals[i], draws[i]);
    }
  });
  Hits hits;
  for (const double total : totals) {
    const std::uint64_t own = seeds();
    if (total < tail.near_low) continue;
    context_.poll();
    draw_events(own, hits);
    // The hits of one row are neighbours, unless it is in several sectors.
    const auto place = [](const EventSource::Hit& hit) { return std::pair(hit.batch, hit.row); };
    std::ranges::sort(hits, {}, place);
    double loss = 0;
    for (std::size_t i = 0; i < hits.size(); ++i) {
      loss += hits[i].amount;
      if (i + 1 < hits.size() && place(hits[i + 1]) == place(hits[i])) continue;
      sums[split_.events[hits[i].batch].first + hits[i].row].add(tail, total, std::exchange(loss, 0));
    }
  }
}

std::vector<Estimate> Simulation::shares(double level, double tolerance) const {
  std::vector<Sampler> others;
  std::vector<double> sizes(split_.rows);
  double seconds = seconds_a_scenario_;
  const auto size_of = [](const Batch& batch, std::size_t row) {
    const Facts facts = batch.facts(row);
    // For a rare loss the fourth moment over the second tells its size.
    const std::array<double, 4> moments = raw_moments(facts, 1);
    const double size = facts.lower == facts.upper ? std::abs(facts.lower) : std::sqrt(moments[3] / moments[1]);
    return std::isfinite(size) ? size * std::abs(batch.weights()[row]) : 0;
  };
  for (const EventBatch& batch : split_.events) {
    for (std::size_t row = 0; row < batch.amount.size(); ++row) {
      if (batch.probability[row] > 0) sizes[batch.first + row] = size_of(*batch.severity, row);
    }
  }
  for (std::size_t batch = 0; batch < split_.others.size(); ++batch) {
    for (std::uint32_t row = 0; row < split_.others[batch]->rows(); ++row) {
      others.push_back(independent_sampler({split_.others[batch]->select({&row, 1}, {}, {})}, context_));
      seconds += 2 * (others.back().seconds_a_draw + heuristics::seconds_an_event_variate / 4);
      sizes[split_.others_first[batch] + row] = size_of(*split_.others[batch], row);
    }
  }

  const Options& options = context_.options();
  // As the last resort of another engine it has only a part of the allowance. So has a measure that asks again.
  const double whole = context_.allowance();
  const double allowed = options.engine == "monte-carlo"
                             ? std::clamp(context_.work().room(), heuristics::repeated_share * whole, whole)
                             : heuristics::last_resort_share * whole;
  const double enough = heuristics::share_variance_bound / (tolerance * tolerance * (1 - level));
  const double affordable =
      std::clamp(allowed / seconds, heuristics::least_share_scenarios, heuristics::most_share_scenarios);
  const double scenarios =
      options.scenarios > 0 ? static_cast<double>(options.scenarios) : std::min(enough, affordable);
  context_.require_memory(2 * sizeof(double) * scenarios, "keeping the scenarios for contributions");
  context_.work().spend(scenarios * seconds);
  const Sampler totals_of = [&](std::uint64_t seed, std::span<double> out) {
    Random seeds(seed);
    std::ranges::fill(out, 0);
    draw_others(seeds, others, out.size(), [&](std::size_t /*row*/, std::span<const double> draws) {
      for (std::size_t i = 0; i < out.size(); ++i) out[i] += draws[i];
    });
    add_events(seeds, out);
  };
  const std::vector<double> totals = draw(totals_of, static_cast<std::size_t>(scenarios), options.seed, context_);
  const Tail tail(totals, level);

  const std::size_t accumulators = std::clamp<std::size_t>(
      heuristics::most_accumulator_rows / std::max<std::size_t>(split_.rows, 1), 1, heuristics::most_accumulators);
  std::vector<std::vector<RowSums>> sums(accumulators, std::vector<RowSums>(split_.rows));
  in_blocks(accumulators, 1, [&](std::size_t own, std::size_t /*end*/) {
    for (std::size_t block = own; block * draws_in_a_block < totals.size(); block += accumulators) {
      const std::span<const double> rest = std::span(totals).subspan(block * draws_in_a_block);
      add_tail_rows(seed_of_block(options.seed, block), rest.first(std::min(rest.size(), draws_in_a_block)), others,
                    tail, sums[own]);
    }
  });

  std::vector<Estimate> shares(split_.rows);
  for (std::size_t row = 0; row < shares.size(); ++row) {
    RowSums all{0, 0, 0, sizes[row]};
    for (const auto& accumulator : sums) {
      const RowSums& part = accumulator[row];
      all = {all.first + part.first, all.second + part.second, all.near + part.near,
             std::max(all.largest, part.largest)};
    }
    // VaR is estimated too, so a scenario counts by how far the row is from its mean at VaR.
    const double at_var = all.near / tail.near_size;
    const double squares = std::max(0.0, all.second - at_var * (2 * all.first - at_var * tail.size));
    const double error =
        (heuristics::standard_errors * std::sqrt(squares) + heuristics::unseen_outcomes * all.largest) / tail.size;
    shares[row] = {all.first / tail.size,
                   tail.size < heuristics::fewest_tail_scenarios || std::isnan(error) ? infinity : error};
  }
  context_.explain_shortfall("Monte Carlo contributions gain a digit only with 100 times the scenarios");
  return shares;
}

}  // namespace tailtrain::dependence
