#include "engine/exact/atom_table.hpp"

#include "engine/exact/layout.hpp"

namespace tailtrain::exact {

AtomTable::AtomTable(std::array<List, 2> halves, const Work& work)
    : work_(work), longer_(std::move(halves[0])), shorter_(std::move(halves[1])) {
  if (longer_.atoms.size() < shorter_.atoms.size()) std::swap(longer_, shorter_);
  const auto longer = static_cast<double>(longer_.atoms.size());
  const auto shorter = static_cast<double>(shorter_.atoms.size());
  if (shorter > 1 && longer * shorter * heuristics::bytes_an_atom <= work.context.memory() / 2) {
    seconds_to_merge_ = merge_seconds(longer, shorter, longer * shorter);
  }
}

void AtomTable::merge_if_it_pays() {
  if (seconds_to_merge_ > 0) return;
  for (auto& sums : masses_) sums = std::vector<double>();
  for (auto& sums : moments_) sums = std::vector<double>();
  work_.floor = std::ldexp(unit_mass, -heuristics::full_depth);  // What the halves could answer, the merger must.
  longer_ = convolve(longer_, shorter_, work_);
  shorter_ = List();
  seconds_to_merge_ = infinity;
}

std::size_t AtomTable::count_up_to(double y, double by, std::size_t guess) const {
  const auto& atoms = longer_.atoms;
  const auto counted = [&](Atom atom) { return atom.value + by <= y; };
  std::size_t low = guess;
  std::size_t high = guess;
  for (std::size_t step = 1; low > 0 && !counted(atoms[low - 1]); step *= heuristics::atom_search_growth) {
    high = low - 1;
    low -= std::min(step, low);
  }
  for (std::size_t step = 1; high < atoms.size() && counted(atoms[high]); step *= heuristics::atom_search_growth) {
    low = high + 1;
    high = std::min(high + step, atoms.size());
  }
  return std::partition_point(atoms.data() + low, atoms.data() + high, counted) - atoms.data();
}

template <class Visit>
void AtomTable::sweep(double y, Visit visit) {
  if (shorter_.atoms.size() >= heuristics::atoms_worth_a_poll) work_.context.poll();
  seconds_to_merge_ -= static_cast<double>(shorter_.atoms.size()) * heuristics::seconds_a_swept_atom;
  // On a full lattice this first guess is right.
  const auto& atoms = longer_.atoms;
  const double share = (y - shorter_.atoms[0].value - atoms[0].value) / (atoms.back().value - atoms[0].value);
  std::size_t count = share > 0 ? 1 + static_cast<std::size_t>(std::min(share, 1.0) * (atoms.size() - 1)) : 0;
  for (const Atom atom : shorter_.atoms) {
    count = count_up_to(y, atom.value, count);
    visit(atom, count);
  }
}

const std::vector<double>& AtomTable::masses(Tail tail) {
  auto& sums = masses_[static_cast<int>(tail)];
  if (!sums.empty()) return sums;
  const std::size_t size = longer_.atoms.size();
  sums.resize(size + 1);
  long double sum = 0;
  for (std::size_t k = 0; k < size; ++k) {
    const std::size_t i = tail == Tail::lower ? k : size - 1 - k;
    sum += longer_.atoms[i].mass;
    sums[tail == Tail::lower ? i + 1 : i] = static_cast<double>(sum);
  }
  return sums;
}

const std::vector<double>& AtomTable::moments(Tail tail) {
  auto& sums = moments_[static_cast<int>(tail)];
  if (!sums.empty()) return sums;
  const auto& mass = masses(tail);
  const std::size_t size = longer_.atoms.size();
  sums.resize(size + 1);
  long double sum = 0;
  for (std::size_t k = 1; k < size; ++k) {
    const std::size_t i = tail == Tail::lower ? k : size - k;
    sum += (static_cast<long double>(longer_.atoms[i].value) - longer_.atoms[i - 1].value) * mass[i];
    sums[tail == Tail::lower ? i + 1 : i - 1] = static_cast<double>(sum * (1 / unit_mass));
  }
  return sums;
}

AtomTable::TailAt AtomTable::tail_at(Tail tail, double y) {
  const auto& mass = masses(tail);
  const auto& atoms = longer_.atoms;
  TailAt found;
  sweep(y, [&](Atom atom, std::size_t count) {
    found.tail += static_cast<long double>(atom.mass) * mass[count];
    if (count > 0) found.below = std::max(found.below, atoms[count - 1].value + atom.value);
    if (count < atoms.size()) found.above = std::min(found.above, atoms[count].value + atom.value);
  });
  found.tail *= 1 / unit_mass;
  return found;
}

long double AtomTable::between(double from, double to) {
  const auto& atoms = longer_.atoms;
  long double sum = 0;
  sweep(to, [&](Atom atom, std::size_t count) {
    for (; count > 0 && atoms[count - 1].value + atom.value > from; --count) {
      sum += static_cast<long double>(atom.mass) * atoms[count - 1].mass;
    }
  });
  return sum * (1 / unit_mass);
}

long double AtomTable::beyond(Tail tail, double y) {
  const auto& mass = masses(tail);
  const auto& moment = moments(tail);
  long double sum = 0;
  sweep(y, [&](Atom atom, std::size_t count) {
    if (count == (tail == Tail::lower ? 0 : longer_.atoms.size())) return;
    const long double innermost = longer_.atoms[tail == Tail::lower ? count - 1 : count].value + atom.value;
    sum += atom.mass * (moment[count] + std::abs(innermost - y) * mass[count] * (1 / unit_mass));
  });
  return sum * (1 / unit_mass);
}

double AtomTable::first_reaching(Tail tail, long double target) {
  const auto short_of = [&](long double mass) { return tail == Tail::lower ? mass < target : mass > target; };
  const auto& atoms = longer_.atoms;
  if (shorter_.atoms.size() == 1) {
    const double* mass = masses(tail).data() + 1;
    const Atom only = shorter_.atoms[0];
    const auto scaled = [&](double m) { return short_of(static_cast<long double>(only.mass) * m * (1 / unit_mass)); };
    return atoms[std::partition_point(mass, mass + atoms.size() - 1, scaled) - mass].value + only.value;
  }
  // The Illinois rule on the log of the tail, with each end of the bracket moved on to an atom.
  double ends[] = {atoms[0].value + shorter_.atoms[0].value, atoms.back().value + shorter_.atoms.back().value};
  double misses[] = {infinity, infinity};
  for (int step = 1, last_side = -1; ends[0] < ends[1]; ++step) {
    const bool halve = step % heuristics::steps_between_bisections == 0 || !std::isfinite(misses[0] + misses[1]) ||
                       misses[0] + misses[1] == 0;
    const double y = std::lerp(ends[0], ends[1], halve ? 0.5 : misses[0] / (misses[0] + misses[1]));
    const TailAt found = tail_at(tail, y < ends[1] ? y : std::nextafter(ends[1], -infinity));
    const int side = short_of(found.tail) ? 0 : 1;
    ends[side] = side == 0 ? std::min(found.above, ends[1]) : std::max(found.below, ends[0]);
    misses[side] = static_cast<double>(std::abs(std::log(found.tail / target)));
    if (side == last_side) misses[1 - side] /= 2;
    last_side = side;
  }
  return ends[1];
}

MassError AtomTable::errors() const {
  const auto terms = static_cast<double>(longer_.atoms.size() + shorter_.atoms.size());
  return longer_.errors + shorter_.errors + MassError{4 * roundoff + terms * static_cast<double>(LDBL_EPSILON), 0};
}

std::size_t AtomTable::bytes() const { return (longer_.atoms.size() + shorter_.atoms.size()) * sizeof(Atom); }

}  // namespace tailtrain::exact
