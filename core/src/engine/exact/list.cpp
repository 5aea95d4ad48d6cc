#include <bit>

#include "engine/exact/masses.hpp"

namespace tailtrain::exact {
namespace {

/// A list moved by one atom's value and scaled by its mass.
struct Moved {
  std::span<const Atom> atoms;
  Atom by{0, unit_mass};

  Atom operator[](std::size_t i) const {
    return {atoms[i].value + by.value, atoms[i].mass * by.mass * (1 / unit_mass)};
  }
};

std::vector<Atom> merge_moved(const Moved& a, const Moved& b, const Work& work, double& lost) {
  work.context.poll();
  std::vector<Atom> out;
  out.reserve(a.atoms.size() + b.atoms.size());
  double reach = -infinity;
  const auto take = [&](Atom atom) {
    if (atom.value <= reach) {
      out.back().mass += atom.mass;
    } else if (atom.mass < work.floor) {
      lost += atom.mass;
    } else {
      out.push_back(atom);
      reach = atom.value + work.merging * std::abs(atom.value) + work.merging * work.cancelled;
    }
  };
  std::size_t i = 0;
  std::size_t j = 0;
  while (i < a.atoms.size() && j < b.atoms.size()) {
    // Chosen by index, as a branch here would be a coin toss.
    const Atom next[] = {a[i], b[j]};
    const std::size_t second = next[1].value < next[0].value ? 1 : 0;
    take(next[second]);
    i += 1 - second;
    j += second;
  }
  while (i < a.atoms.size()) take(a[i++]);
  while (j < b.atoms.size()) take(b[j++]);
  return out;
}

/// One copy of `atoms` for each atom of the kernel, merged pairwise.
std::vector<Atom> merge_copies(std::span<const Atom> atoms, std::span<const Atom> kernel, const Work& work,
                               double& lost) {
  if (kernel.size() == 1) return merge_moved({atoms, kernel[0]}, {}, work, lost);
  if (kernel.size() == 2) return merge_moved({atoms, kernel[0]}, {atoms, kernel[1]}, work, lost);
  const auto low = merge_copies(atoms, kernel.first(kernel.size() / 2), work, lost);
  const auto high = merge_copies(atoms, kernel.subspan(kernel.size() / 2), work, lost);
  return merge_moved({low}, {high}, work, lost);
}

}  // namespace

List convolve(const List& a, const List& b, const Work& work) {
  if (a.atoms.size() < b.atoms.size()) return convolve(b, a, work);
  List sum{{}, a.errors + b.errors, std::max(a.roundings, b.roundings) + 1};
  sum.errors.relative += static_cast<double>(1 + std::bit_width(b.atoms.size())) * roundoff;
  sum.atoms = merge_copies(a.atoms, b.atoms, work, sum.errors.lost);
  return sum;
}

}  // namespace tailtrain::exact
