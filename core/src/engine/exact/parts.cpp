#include "engine/exact/parts.hpp"

#include <bit>
#include <cfloat>
#include <string_view>
#include <unordered_map>

namespace tailtrain::exact {
namespace {

/// Sorts by value, joins equal values and drops empty atoms.
void tidy_atoms(std::vector<Atom>& atoms) {
  const auto by_value = [](Atom a, Atom b) { return a.value < b.value; };
  if (!std::is_sorted(atoms.begin(), atoms.end(), by_value)) std::sort(atoms.begin(), atoms.end(), by_value);
  std::size_t kept = 0;
  for (const Atom atom : atoms) {
    if (!(atom.mass > 0)) continue;
    if (kept > 0 && atoms[kept - 1].value == atom.value) {
      atoms[kept - 1].mass += atom.mass;
    } else {
      atoms[kept++] = atom;
    }
  }
  atoms.resize(kept);
}

class Gatherer {
 public:
  explicit Gatherer(const Lattice& lattice) { parts.lattice = lattice; }

  /// The number of atoms or jumps read, or nothing if the row lists neither.
  std::optional<std::size_t> add(const Batch& batch, std::size_t row, double weight, double count) {
    double copies = 1;
    atoms_.clear();
    if (batch.atoms(row, atoms_, copies)) {
      tidy_atoms(atoms_);
      if (atoms_.empty()) return {};
      if (atoms_.size() > 2) note_missing(batch.facts(row), copies * count);
      if (copies > 0) add_atoms(weight, copies * count);
      return atoms_.size();
    }
    atoms_.clear();
    if (!batch.jumps(row, atoms_)) return {};
    for (const Atom jump : atoms_) {
      const double stride = in_units(jump.value * weight);
      const long double rate = static_cast<long double>(jump.mass) * count;
      if (stride == 0 || !(rate > 0)) continue;
      parts.list[counter(Part::Kind::poisson, stride)].count += {rate, rate, 0, infinity, 0, 1};
    }
    return atoms_.size();
  }

  Parts parts;

 private:
  double in_units(double amount) {
    if (!parts.lattice) return amount;
    const double steps = amount / parts.lattice.step;
    const double whole = std::rint(steps);
    if (whole != steps) parts.misfit = std::max(parts.misfit, std::abs((whole - steps) / steps));
    return whole;
  }

  /// A tail that falls from 1 to underflow over n atoms holds about n times its first mass.
  void note_missing(const Facts& facts, double copies) {
    if (facts.lower >= atoms_.front().value && facts.upper <= atoms_.back().value) return;
    const double last_listed = std::min(atoms_.front().mass, atoms_.back().mass);
    parts.missing += static_cast<long double>(std::min(last_listed, DBL_MIN)) * copies * atoms_.size();
  }

  std::size_t counter(Part::Kind kind, double stride) {
    if (latest_ < parts.list.size() && parts.list[latest_].stride == stride && parts.list[latest_].kind == kind) {
      return latest_;
    }
    const auto [entry, fresh] =
        (kind == Part::Kind::trials ? trials_ : poissons_).try_emplace(stride, parts.list.size());
    if (fresh) parts.list.push_back({.kind = kind, .stride = stride});
    parts.finest = std::min(parts.finest, std::abs(stride));
    return latest_ = entry->second;
  }

  void add_atoms(double weight, double copies) {
    const auto nearer_zero = [](Atom a, Atom b) { return std::abs(a.value) < std::abs(b.value); };
    const auto anchor = std::min_element(atoms_.begin(), atoms_.end(), nearer_zero);
    if (anchor->value != 0) {
      const long double share = static_cast<long double>(anchor->value) * weight * copies;
      parts.shift += share;
      (share > 0 ? parts.gains : parts.losses) += std::abs(share);
    }
    if (atoms_.size() > 2) return add_draws(anchor->value, weight, copies);
    const Atom other = anchor == atoms_.begin() ? atoms_.back() : atoms_.front();
    const double stride = in_units((other.value - anchor->value) * weight);
    if (stride != 0) add_trials(stride, {other.mass, anchor->mass, copies});
  }

  void add_trials(double stride, Trials row) {
    const std::size_t index = counter(Part::Kind::trials, stride);
    Part& part = parts.list[index];
    const double moves = row.copies * row.move;
    part.count += {moves, moves * row.stay, 0, row.copies, row.move, row.stay};
    // A small table finds the few grades that a book has; a full map would cost more than it saves.
    const auto hash = (std::bit_cast<std::uint64_t>(row.move) + index) * 0x9e3779b97f4a7c15U;
    std::uint32_t& seen = recent_[hash >> 56U];
    if (seen < part.trials.size() && part.trials[seen].move == row.move && part.trials[seen].stay == row.stay) {
      part.trials[seen].copies += row.copies;
    } else {
      seen = part.trials.size();
      part.trials.push_back(row);
    }
  }

  void add_draws(double anchor, double weight, double copies) {
    // The step is sought before weighting, which would blur it.
    double step = atoms_.back().value - atoms_.front().value;
    for (Atom& atom : atoms_) {
      const double amount = atom.value - anchor;
      atom.value = in_units(amount * weight) + 0.0;  // No negative zero: the bytes are compared.
      if (amount != 0 && step != 0 && !parts.lattice && !is_multiple(amount, step)) step = common_step(step, amount);
    }
    step *= std::abs(weight);
    if (weight < 0) std::reverse(atoms_.begin(), atoms_.end());
    if (parts.lattice) step = atoms_.back().value - atoms_.front().value;
    for (std::size_t i = 1; i < atoms_.size(); ++i) {
      const double gap = atoms_[i].value - atoms_[i - 1].value;
      if (parts.lattice && gap != 0) step = common_step(step, gap);
      parts.finest = std::min(parts.finest, gap);
    }
    const auto bytes = [](const std::vector<Atom>& atoms) {
      return std::string_view(reinterpret_cast<const char*>(atoms.data()), atoms.size() * sizeof(Atom));
    };
    const auto [entry, fresh] = draws_.try_emplace(std::hash<std::string_view>{}(bytes(atoms_)), parts.list.size());
    if (!fresh && bytes(parts.list[entry->second].atoms) == bytes(atoms_)) {
      parts.list[entry->second].copies += copies;
    } else {
      parts.list.push_back({.kind = Part::Kind::draws, .stride = step, .atoms = atoms_, .copies = copies});
    }
  }

  std::vector<Atom> atoms_;
  std::unordered_map<double, std::size_t> trials_, poissons_;
  std::unordered_map<std::size_t, std::size_t> draws_;
  std::array<std::uint32_t, 256> recent_{};
  std::size_t latest_ = 0;
};

bool fits_its_lattice(const Parts& parts) {
  long double size = (parts.gains + parts.losses + std::abs(parts.lattice.origin)) / parts.lattice.step;
  Extent all;
  for (const Part& part : parts.list) all += part.extent(heuristics::full_depth);
  size += std::max(std::abs(all.least(heuristics::full_depth)), std::abs(all.most(heuristics::full_depth)));
  return size < heuristics::farthest_lattice_position;
}

}  // namespace

std::optional<Parts> gather(const Sum& sum, const Lattice& lattice, const std::function<bool(const Parts&)>& go_on) {
  Gatherer gatherer(lattice);
  Parts& parts = gatherer.parts;
  std::size_t read = 0;
  std::size_t next_look = heuristics::atoms_before_first_estimate;
  for (const auto& batch : sum) {
    const auto weights = batch->weights();
    const auto counts = batch->counts();
    const bool biased = !weights.empty() && batch->facts(0).bias > 0;
    for (std::size_t row = 0; row < weights.size(); ++row) {
      if (read >= next_look) {
        if (!go_on(parts)) return {};
        next_look = heuristics::estimate_interval_growth * read;
      }
      const auto listed = gatherer.add(*batch, row, weights[row], counts[row]);
      if (!listed) {
        parts.unlisted = batch->name();
        return std::move(parts);
      }
      read += *listed;
      if (biased && batch->moment_errors().tail_is_cut != 0) parts.missing += counts[row] * batch->facts(row).bias;
      if (biased) parts.bias += counts[row] * std::max(batch->facts(row).bias - heuristics::rounded_bias, 0.0);
    }
  }
  if (!lattice) return std::move(parts);
  if (!fits_its_lattice(parts)) return gather(sum, {}, go_on);
  parts.shift = std::rint((parts.shift - lattice.origin) / lattice.step);
  return std::move(parts);
}

}  // namespace tailtrain::exact
