#include <fmt/format.h>

#include "engine/monte_carlo/alias_table.hpp"
#include "engine/monte_carlo/exponential.hpp"
#include "engine/monte_carlo/monte_carlo.hpp"

namespace tailtrain {
namespace {

/// Each row is drawn in the cheapest of three ways.
class IndependentRows {
 public:
  IndependentRows(Sum sum, const Context& context) : sum_(std::move(sum)), context_(context) {
    for (const auto& batch : sum_) {
      context.poll();
      for (std::size_t row = 0; row < batch->rows(); ++row) add(*batch, row);
    }
    close_table();
  }

  void draw(std::uint64_t seed, std::span<double> out) const {
    Random random(seed);
    std::fill(out.begin(), out.end(), static_cast<double>(base_));
    add_rare_events(out, Random(random()));
    for (const auto& [table, copies] : tables_) {
      if (copies > 1) context_.poll();
      for (std::size_t copy = 0; copy < copies; ++copy) table.add_to(out, random);
    }
    for (std::size_t first = 0; first < out.size() && !by_plugin_.empty(); first += heuristics::draws_in_a_call) {
      add_variates(out.subspan(first, std::min(heuristics::draws_in_a_call, out.size() - first)), random);
    }
  }

  [[nodiscard]] double seconds_a_draw() const { return seconds_; }

 private:
  /// Events in a line of trials, `trials` to a scenario; or, with none, in a Poisson process of one scenario a unit.
  struct RareEvents {
    double amount, hazard, trials;
  };

  [[noreturn]] static void refuse(const Batch& batch) {
    throw Error(Fault::bad_input, fmt::format("this '{}' cannot draw samples, which Monte Carlo and random draws need. "
                                              "For its distribution, use --engine auto.",
                                              batch.name()));
  }

  void add(const Batch& batch, std::size_t row) {
    const double weight = batch.weights()[row];
    const double count = batch.counts()[row];
    double copies = 1;
    atoms_.clear();
    const bool has_atoms = batch.atoms(row, atoms_, copies) && !atoms_.empty();
    if (!has_atoms) atoms_.clear();
    const bool has_jumps = !has_atoms && batch.jumps(row, atoms_);
    copies *= count;
    double mass = 0;
    for (Atom& atom : atoms_) {
      atom.value *= weight;
      mass += atom.mass;
    }
    if (has_atoms && atoms_.size() <= 2 && add_two_points(copies)) return;
    if (has_atoms && add_to_tables(copies)) return;
    if (has_jumps && mass * count <= heuristics::most_events_a_row) return add_jumps(count);
    const double one = 1;
    double trial = 0;
    if (batch.sample(row, 0, {&one, 1}, {&trial, 1})) {
      by_plugin_.emplace_back(&batch, row);
      seconds_ += heuristics::seconds_a_plugin_variate * std::min(count, heuristics::most_copies_priced);
    } else if (has_jumps && mass * count <= heuristics::most_draws_by_hand) {
      add_jumps(count);
    } else if (has_atoms && copies <= heuristics::most_draws_by_hand) {
      add_table(atoms_, static_cast<std::size_t>(copies));
    } else {
      refuse(batch);
    }
  }

  bool add_two_points(double copies) {
    const bool first_is_usual = atoms_.front().mass >= atoms_.back().mass;
    const Atom usual = first_is_usual ? atoms_.front() : atoms_.back();
    const Atom other = first_is_usual ? atoms_.back() : atoms_.front();
    const double p = atoms_.size() == 1 ? 0 : other.mass;
    const bool skip = p < heuristics::rare_event_probability || tables_.size() >= heuristics::most_alias_tables;
    // Trials are counted in a double, which must tell one from the next.
    if (p > 0 && !(skip && p * copies <= heuristics::most_events_a_row && copies < 0x1p32)) return false;
    if (p > 0) rare_.push_back({other.value - usual.value, -std::log1p(-p), copies});
    seconds_ += (p * copies + heuristics::events_a_row_visit / draws_in_a_block) * heuristics::seconds_an_event;
    base_ += static_cast<long double>(usual.value) * copies;
    return true;
  }

  void add_jumps(double count) {
    for (const Atom jump : atoms_) {
      if (jump.mass > 0) rare_.push_back({jump.value, jump.mass * count, 0});
      seconds_ +=
          (jump.mass * count + heuristics::events_a_row_visit / draws_in_a_block) * heuristics::seconds_an_event;
    }
  }

  void add_table(std::span<const Atom> atoms, std::size_t copies) {
    tables_.emplace_back(AliasTable(atoms), copies);
    seconds_ += static_cast<double>(copies) * heuristics::seconds_a_table_draw;
  }

  bool add_to_tables(double copies) {
    if (copies * static_cast<double>(atoms_.size()) > heuristics::most_atoms_a_row ||
        tables_.size() >= heuristics::most_alias_tables)
      return false;
    for (int copy = 0; copy < copies; ++copy) {
      if (open_table_.size() * atoms_.size() > heuristics::outcomes_in_a_table) close_table();
      std::vector<Atom> joint;
      joint.reserve(open_table_.size() * atoms_.size());
      for (const Atom a : atoms_) {
        for (const Atom b : open_table_) joint.push_back({a.value + b.value, a.mass * b.mass});
      }
      open_table_ = std::move(joint);
    }
    return true;
  }

  void close_table() {
    if (open_table_.size() > 1) add_table(open_table_, 1);
    open_table_ = {{0, 1}};
  }

  void add_variates(std::span<double> out, Random& random) const {
    std::vector<double> copies(out.size());
    std::vector<double> draws(out.size());
    for (const auto& [batch, row] : by_plugin_) {
      context_.poll();
      std::fill(copies.begin(), copies.end(), batch->counts()[row]);
      if (!batch->sample(row, random(), copies, draws)) refuse(*batch);
      const double weight = batch->weights()[row];
      for (std::size_t i = 0; i < out.size(); ++i) out[i] += weight * draws[i];
    }
  }

  /// The wait for the next event has no memory, so what is left of it passes on to the next row.
  void add_rare_events(std::span<double> out, Random random) const {
    static const Exponentials exponential;
    const auto scenarios = static_cast<double>(out.size());
    double wait = exponential(random);
    for (const RareEvents row : rare_) {
      const double length = scenarios * std::max(row.trials, 1.0);
      if (wait >= length * row.hazard) {
        wait -= length * row.hazard;
        continue;
      }
      const double mean_gap = 1 / row.hazard;
      if (row.trials == 0) {
        double at = wait * mean_gap;
        while (at < length) {
          out[static_cast<std::int64_t>(at)] += row.amount;
          at += exponential(random) * mean_gap;
        }
      } else {
        const auto misses = [&](double waited) {
          return static_cast<std::int64_t>(std::min(length, waited * mean_gap));
        };
        const auto end = static_cast<std::int64_t>(length);
        for (std::int64_t trial = misses(wait); trial < end; trial += 1 + misses(exponential(random))) {
          out[row.trials > 1 ? static_cast<std::size_t>(trial) % out.size() : trial] += row.amount;
        }
      }
      wait = exponential(random);
    }
  }

  Sum sum_;
  const Context& context_;
  long double base_ = 0;
  std::vector<RareEvents> rare_;
  std::vector<std::pair<AliasTable, std::size_t>> tables_;
  std::vector<std::pair<const Batch*, std::size_t>> by_plugin_;
  double seconds_ = 0;
  /// Used only while the rows are read.
  std::vector<Atom> atoms_;
  std::vector<Atom> open_table_{{0, 1}};
};

}  // namespace

Sampler independent_sampler(Sum sum, const Context& context) {
  const auto rows = std::make_shared<const IndependentRows>(std::move(sum), context);
  Sampler sampler = [rows](std::uint64_t seed, std::span<double> out) { rows->draw(seed, out); };
  sampler.seconds_a_draw = rows->seconds_a_draw();
  return sampler;
}

}  // namespace tailtrain
