#include <fmt/core.h>

#include "engine/monte_carlo/alias_table.hpp"
#include "engine/monte_carlo/monte_carlo.hpp"

namespace tailtrain {
namespace {

/// Below this probability it is cheaper to skip from event to event than to toss eight coins by one table.
constexpr double rare_probability = 1.0 / 40;
/// With more events or coins than this in a scenario, a plugin's own variate is cheaper.
constexpr double most_events_a_row = 4;
constexpr double most_coins_a_row = 32;
/// Past this many coins, tables of eight would crowd the memory.
constexpr std::size_t many_coins = 1 << 16;
/// For a plugin that lists atoms or jumps and cannot sample, each copy or jump is a draw of its own.
constexpr double most_draws_by_hand = 1e5;

/// CPU seconds, measured on a 2 GHz Xeon.
constexpr double seconds_an_event = 12e-9;
constexpr double seconds_a_table = 2.5e-9;
constexpr double seconds_a_variate = 40e-9;

/// Each row is drawn in the cheapest of three ways.
class IndependentRows {
 public:
  IndependentRows(Sum sum, const Context& context) : sum_(std::move(sum)), context_(context) {
    for (const auto& batch : sum_) {
      context.poll();
      for (std::size_t row = 0; row < batch->rows(); ++row) add(*batch, row);
    }
    tabulate_coins();
  }

  void draw(std::uint64_t seed, std::span<double> out) const {
    Random random(seed);
    std::fill(out.begin(), out.end(), static_cast<double>(base_));
    add_rare_events(out, random);
    for (const auto& [table, copies] : tables_) {
      if (copies > 1) context_.poll();
      for (std::size_t copy = 0; copy < copies; ++copy) table.add_to(out, random);
    }
    std::vector<double> copies(by_plugin_.empty() ? 0 : out.size());
    std::vector<double> draws(copies.size());
    for (const auto& [batch, row] : by_plugin_) {
      context_.poll();
      std::fill(copies.begin(), copies.end(), batch->counts()[row]);
      if (!batch->sample(row, random(), copies, draws)) refuse(*batch);
      const double weight = batch->weights()[row];
      for (std::size_t i = 0; i < out.size(); ++i) out[i] += weight * draws[i];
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
    if (has_jumps && mass * count <= most_events_a_row) return add_jumps(count);
    const double one = 1;
    double trial = 0;
    if (batch.sample(row, 0, {&one, 1}, {&trial, 1})) {
      by_plugin_.emplace_back(&batch, row);
      // Some laws draw a sum of copies at once, and some one by one.
      seconds_ += seconds_a_variate * std::min(count, 100.0);
    } else if (has_jumps && mass * count <= most_draws_by_hand) {
      add_jumps(count);
    } else if (has_atoms && copies <= most_draws_by_hand) {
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
    // Trials are counted in a double, which must tell one from the next.
    if (p > 0 && p < rare_probability && p * copies <= most_events_a_row && copies < 0x1p32) {
      rare_.push_back({other.value - usual.value, -std::log1p(-p), copies});
      seconds_ += (p * copies + 0.2 / draws_in_a_block) * seconds_an_event;
    } else if (p > 0) {
      if (copies > most_coins_a_row) return false;
      coins_.insert(coins_.end(), static_cast<std::size_t>(copies), {usual, other});
      return true;
    }
    base_ += static_cast<long double>(usual.value) * copies;
    return true;
  }

  void add_jumps(double count) {
    for (const Atom jump : atoms_) {
      if (jump.mass > 0) rare_.push_back({jump.value, jump.mass * count, 0});
      seconds_ += (jump.mass * count + 0.2 / draws_in_a_block) * seconds_an_event;
    }
  }

  void add_table(std::span<const Atom> atoms, std::size_t copies) {
    tables_.emplace_back(AliasTable(atoms), copies);
    seconds_ += static_cast<double>(copies) * seconds_a_table;
  }

  void tabulate_coins() {
    const std::size_t group = coins_.size() > many_coins ? 4 : 8;
    for (std::size_t first = 0; first < coins_.size(); first += group) {
      atoms_.assign(1, {0, 1});
      for (const auto& [heads, tails] : std::span(coins_).subspan(first, std::min(group, coins_.size() - first))) {
        for (std::size_t i = 0, size = atoms_.size(); i < size; ++i) {
          const Atom before = atoms_[i];
          atoms_.push_back({before.value + tails.value, before.mass * tails.mass});
          atoms_[i] = {before.value + heads.value, before.mass * heads.mass};
        }
      }
      add_table(atoms_, 1);
    }
    coins_ = std::vector<std::pair<Atom, Atom>>();
  }

  /// The wait for the next event has no memory, so what is left of it passes on to the next row.
  void add_rare_events(std::span<double> out, Random& random) const {
    const auto scenarios = static_cast<double>(out.size());
    double wait = -std::log(random.uniform());
    for (const RareEvents& row : rare_) {
      const double length = scenarios * std::max(row.trials, 1.0);
      if (wait >= length * row.hazard) {
        wait -= length * row.hazard;
        continue;
      }
      const double mean_gap = 1 / row.hazard;
      for (double at = wait * mean_gap; at < length; at -= std::log(random.uniform()) * mean_gap) {
        const auto trial = static_cast<std::int64_t>(at);
        out[row.trials > 1 ? static_cast<std::size_t>(trial) % out.size() : trial] += row.amount;
        if (row.trials > 0) at = static_cast<double>(trial + 1);
      }
      wait = -std::log(random.uniform());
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
  std::vector<std::pair<Atom, Atom>> coins_;
};

}  // namespace

Sampler independent_sampler(Sum sum, const Context& context) {
  const auto rows = std::make_shared<const IndependentRows>(std::move(sum), context);
  Sampler sampler = [rows](std::uint64_t seed, std::span<double> out) { rows->draw(seed, out); };
  sampler.seconds_a_draw = rows->seconds_a_draw();
  return sampler;
}

}  // namespace tailtrain
