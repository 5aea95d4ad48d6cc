#include "engine/monte_carlo/alias_table.hpp"

#include <bit>

namespace tailtrain {

AliasTable::AliasTable(std::span<const Atom> atoms) : slots_(std::bit_ceil(atoms.size())) {
  // Vose's pairing: each slot that is less than full is topped up from one that is more.
  std::vector<double> fill(slots_.size());
  std::vector<std::size_t> under;
  std::vector<std::size_t> over;
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    const Atom atom = i < atoms.size() ? atoms[i] : Atom{atoms[0].value, 0};
    slots_[i] = {0, {atom.value, atom.value}};
    fill[i] = atom.mass * static_cast<double>(slots_.size());
    (fill[i] < 1 ? under : over).push_back(i);
  }
  while (!under.empty() && !over.empty()) {
    const std::size_t taker = under.back();
    const std::size_t giver = over.back();
    under.pop_back();
    slots_[taker].threshold = static_cast<std::uint64_t>(std::max(fill[taker], 0.0) * 0x1p64);
    slots_[taker].values[1] = slots_[giver].values[0];
    fill[giver] = (fill[giver] + fill[taker]) - 1;
    if (fill[giver] >= 1) continue;
    over.pop_back();
    under.push_back(giver);
  }
}

void AliasTable::add_to(std::span<double> out, Random& random) const {
  const std::size_t mask = slots_.size() - 1;
  Random local = random;  // A copy stays in a register.
  for (double& sum : out) {
    const std::uint64_t word = local();
    const Slot& slot = slots_[word & mask];
    sum += slot.values[word >= slot.threshold ? 1 : 0];
  }
  random = local;
}

}  // namespace tailtrain
