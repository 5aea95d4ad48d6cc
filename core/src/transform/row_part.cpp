#include "transform/row_part.hpp"

#include "base/blocks.hpp"
#include "transform/heuristics.hpp"
#include "transform/spikes.hpp"

namespace tailtrain {

using namespace heuristics;

void join_name(std::string& names, const std::string& name) {
  if (names.empty()) {
    names = name;
  } else if ((" + " + names + " + ").find(" + " + name + " + ") == std::string::npos) {
    names += " + " + name;
  }
}

double lone_row_seconds(const Batch& batch, std::size_t row) {
  double cost = batch.facts(row).cost;
  const RowComposition made = batch.composed_of(row).value_or(RowComposition{});
  for (const auto& part : made.parts) cost = std::max(cost, part.law->facts(0).cost);
  return cost * 1e-9;
}

void RowPart::add(std::shared_ptr<const Batch> batch, double seconds, bool is_discrete, const EventSteps* steps) {
  steps != nullptr ? cost_.add(*steps) : cost_.add(seconds);
  join_name(name, batch->name());
  rows += batch->rows();
  seconds_each += seconds;
  discrete = discrete && is_discrete;
  if (const Facts facts = batch->facts(0);
      !is_discrete && batch->rows() > 1 && std::isfinite(facts.upper - facts.lower)) {
    const double saved = lone_row_seconds(*batch, 0) - facts.cost * 1e-9;
    if (saved > 0) shortcuts_.push_back({batch.get(), facts.upper - facts.lower, saved});
  }
  sum_.push_back(std::move(batch));
}

void RowPart::charge_past_shortcuts(std::span<const Complex> z) const {
  for (const auto& [batch, range, saved] : shortcuts_) {
    const double heaviest = std::abs(std::ranges::max(batch->weights(), {}, [](double w) { return std::abs(w); }));
    for (const Complex one : z) {
      const double reach =
          std::min(shortcut_tilt / std::abs(one.real()), shortcut_phase / std::abs(one.imag())) / range;
      if (heaviest <= reach) continue;
      const auto past = std::ranges::count_if(batch->weights(), [&](double w) { return std::abs(w) > reach; });
      context_.work().spend(static_cast<double>(past) * saved);
    }
  }
}

double RowPart::seconds_for(std::span<const Complex> z) const {
  double largest = 0;
  for (const Complex one : z) largest = std::max(largest, numbers::magnitude(one));
  return static_cast<double>(z.size()) * seconds_at(largest);
}

void RowPart::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  std::ranges::fill(out, 0);
  add_cgf(z, out);
}

void RowPart::add_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  if (sum_.empty() || z.empty()) return;
  charge_past_shortcuts(z);
  // The tasks follow from the work alone, and their results are added in order.
  const double seconds = seconds_each * static_cast<double>(z.size());
  const auto wanted = static_cast<std::size_t>(std::max(std::clamp(seconds / shortest_task_seconds, 1.0, usual_tasks),
                                                        std::min(seconds / longest_task_seconds, most_tasks)));
  const std::size_t groups = std::min({wanted, sum_.size(), std::max<std::size_t>(1, arguments_at_once / z.size())});
  const bool long_runs = groups > 1 && long_argument_run * seconds_each < longest_task_seconds * 4 * groups;
  const std::size_t run =
      std::max(long_runs ? long_argument_run : short_argument_run, (z.size() * groups + wanted - 1) / wanted);
  const std::size_t runs = (z.size() + run - 1) / run;
  std::vector<Complex> parts(groups * z.size());
  const auto task = [&](std::size_t index) {
    const std::size_t group = index / runs;
    const std::size_t first = index % runs * run;
    const auto some = z.subspan(first, std::min(run, z.size() - first));
    std::vector<Complex> one(some.size());
    for (std::size_t batch = group * sum_.size() / groups; batch < (group + 1) * sum_.size() / groups; ++batch) {
      context_.poll();
      sum_[batch]->cgf(some, one);
      for (std::size_t i = 0; i < one.size(); ++i) parts[group * z.size() + first + i] += one[i];
    }
  };
  in_blocks(groups * runs, 1, [&](std::size_t index, std::size_t /*end*/) { task(index); });
  for (std::size_t group = 0; group < groups; ++group) {
    for (std::size_t i = 0; i < z.size(); ++i) out[i] += parts[group * z.size() + i];
  }
}

/// Rows of two atoms or of Poisson jumps become spikes. The others are evaluated one by one.
class RowPart::SpikeSampler final : public RunSampler {
 public:
  SpikeSampler(const RowPart& part, ModeGrid grid) : part_(part), grid_(grid), rest_(part.context_) {}

  [[nodiscard]] std::string name() const override { return "spikes"; }
  [[nodiscard]] double seconds(double first, double modes) override {
    const double directly = modes * part_.seconds_at(numbers::magnitude(grid_.z(first + modes)));
    if (modes < least_modes_for_spikes || directly < static_cast<double>(part_.rows) * seconds_to_sort_a_row)
      return infinity;
    return spikes().seconds(modes) + modes * rest_.seconds_each;
  }
  void sample(std::size_t first, std::span<Complex> logs, std::span<ModeError> errors) override {
    const Spikes& sorted = spikes();
    if (rest_.rows > 0) sample_directly(rest_, grid_, first, logs, part_.context_);
    std::ranges::fill(errors, ModeError{static_cast<float>(sorted.add_cgf(first, logs, part_.context_))});
  }

 private:
  const Spikes& spikes() {
    if (spikes_) return *spikes_;
    Spikes sorted(grid_);
    for (const auto& batch : part_.sum_) {
      std::vector<std::uint32_t> left;
      for (std::uint32_t row = 0; row < batch->rows(); ++row) {
        if (!take(*batch, row, sorted)) left.push_back(row);
      }
      const double seconds = part_.seconds_each * static_cast<double>(left.size()) / static_cast<double>(part_.rows);
      if (!left.empty()) rest_.add(left.size() == batch->rows() ? batch : batch->select(left, {}, {}), seconds, true);
    }
    return spikes_.emplace(std::move(sorted));
  }

  bool take(const Batch& batch, std::size_t row, Spikes& sorted) {
    const double weight = batch.weights()[row], count = batch.counts()[row];
    if (atoms_.clear(); batch.jumps(row, atoms_)) {
      for (const auto& [value, mass] : atoms_) sorted.add_jumps(value * weight, mass * count);
      return true;
    }
    double copies = 1;
    if (atoms_.clear(); !batch.atoms(row, atoms_, copies)) return false;
    std::erase_if(atoms_, [](const Atom& atom) { return atom.mass == 0; });
    if (atoms_.empty() || atoms_.size() > 2) return false;
    sorted.add_two_atoms(atoms_[0], atoms_.size() == 2 ? atoms_[1] : Atom{}, weight, copies * count);
    return true;
  }

  const RowPart& part_;
  ModeGrid grid_;
  std::optional<Spikes> spikes_;
  RowPart rest_;
  std::vector<Atom> atoms_;
};

std::unique_ptr<RunSampler> RowPart::run_sampler(ModeGrid grid) const {
  return discrete ? std::make_unique<SpikeSampler>(*this, grid) : nullptr;
}

void sample_directly(const Part& part, ModeGrid grid, std::size_t first, std::span<Complex> logs,
                     const Context& context) {
  std::vector<Complex> z;
  for (std::size_t done = 0; done < logs.size(); done += z.size()) {
    z.resize(std::min(arguments_at_once, logs.size() - done));
    for (std::size_t k = 0; k < z.size(); ++k) z[k] = grid.z(static_cast<double>(first + done + k));
    part.cgf(z, logs.subspan(done, z.size()));
    context.progress("sampling the CF", static_cast<double>(done + z.size()) / static_cast<double>(logs.size()));
  }
}

}  // namespace tailtrain
