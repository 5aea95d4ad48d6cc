/// The two forms of a discrete law, and their convolutions. All terms are positive, so every mass keeps its
/// relative accuracy.
#pragma once

#include <cfloat>
#include <cstdint>
#include <span>
#include <tailtrain/sdk/distribution.hpp>

#include "base/context.hpp"
#include "engine/exact/heuristics.hpp"

namespace tailtrain::exact {

/// Masses are stored times this, so that those under 1e-308 keep their bits and a product of two is finite.
inline constexpr double unit_mass = 0x1p500;
inline constexpr double roundoff = DBL_EPSILON / 2;
/// The entries of an array that are worked out together, in registers.
inline constexpr std::int64_t run_length = 32;

/// Each true mass is within `relative` of the one held, but for `lost` in all, which is in units of `unit_mass`.
struct MassError {
  double relative = 0;
  double lost = 0;

  MassError operator+(MassError other) const { return {relative + other.relative, lost + other.lost}; }
};

/// What every step of one solve needs.
struct Work {
  const Context& context;
  /// Smaller masses are dropped.
  double floor;
  /// Values v merge when they are within merging * (|v| + cancelled).
  double merging, cancelled;
};

/// Masses at whole numbers, with `run_length` zeros beyond each end.
class Array {
 public:
  /// Certainly 0.
  Array() {
    reshape(0, 1);
    data()[0] = unit_mass;
  }

  /// Makes room, reusing what it has. The masses are left for the caller to set.
  void reshape(double new_first, std::int64_t new_size);
  /// Drops the ends that are under the floor.
  void trim(double floor);

  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] double* data() { return store_.data() + begin_; }
  [[nodiscard]] const double* data() const { return store_.data() + begin_; }

  /// The place of data()[0].
  double first = 0;
  MassError errors;

 private:
  std::vector<double> store_;
  std::int64_t begin_ = 0, size_ = 0;
};

/// Atoms in the order of their values.
struct List {
  std::vector<Atom> atoms{{0, unit_mass}};
  MassError errors;
  /// How many roundings a value has been through.
  double roundings = 0;
};

/// The atoms that reach the floor, at their places times `stride`.
List to_list(const Array& array, double stride, double floor);

/// `out` becomes the law of the sum. The kernel's values are multiples of `step`, the array's unit.
void convolve(const Array& array, const List& kernel, double step, Array& out, const Work& work);
List convolve(const List& a, const List& b, const Work& work);

/// Panjer's recursion up to `last`, beyond which lies less than the floor. Jumps are whole, positive and sorted,
/// with their rates as masses; fewer than `most_jumps` of them happen.
Array compound_poisson(std::span<const Atom> jumps, std::int64_t last, double most_jumps, const Work& work);

}  // namespace tailtrain::exact
