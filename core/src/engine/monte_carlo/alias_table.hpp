#pragma once

#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain {

/// Walker's alias method: one random word a draw, whatever the number of atoms.
class AliasTable {
 public:
  explicit AliasTable(std::span<const Atom> atoms);

  /// Adds one draw to each entry.
  void add_to(std::span<double> out, Random& random) const;

 private:
  struct Slot {
    std::uint64_t threshold;
    double values[2];
  };
  /// A power of two of them, so that the low bits of a word pick one.
  std::vector<Slot> slots_;
};

}  // namespace tailtrain
