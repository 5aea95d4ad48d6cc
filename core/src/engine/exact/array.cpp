#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "engine/exact/masses.hpp"

namespace tailtrain::exact {
namespace {

struct Tap {
  std::int64_t delay;
  double factor;
};

/// out[i] = scale * the sum over taps of factor * in[i - delay], for whole runs from `begin` to `end`.
/// `in` has `size` entries, and a run of zeros beyond each end. Taps are sorted by delay.
TAILTRAIN_VECTORISED void apply_taps(const double* in, std::int64_t size, std::span<const Tap> taps, double scale,
                                     std::int64_t begin, std::int64_t end, double* out) {
  constexpr std::size_t groups = run_length / lane_count;
  auto first = std::partition_point(taps.begin(), taps.end(), [&](Tap tap) { return tap.delay <= begin - size; });
  for (std::int64_t i = begin; i < end; i += run_length) {
    while (first != taps.end() && first->delay <= i - size) ++first;
    Lanes sums[groups] = {};
    for (auto tap = first; tap != taps.end() && tap->delay < i + run_length; ++tap) {
      const Lanes* from = reinterpret_cast<const Lanes*>(in + (i - tap->delay));
#pragma GCC unroll 8
      for (std::size_t g = 0; g < groups; ++g) sums[g] += from[g] * tap->factor;
    }
    Lanes* to = reinterpret_cast<Lanes*>(out + i);
#pragma GCC unroll 8
    for (std::size_t g = 0; g < groups; ++g) to[g] = sums[g] * scale;
  }
}

}  // namespace

void Array::reshape(double new_first, std::int64_t new_size) {
  const auto needed = static_cast<std::size_t>(new_size + 2 * run_length);
  if (needed > store_.capacity()) {
    const std::size_t room = std::max(needed, 2 * store_.capacity());
    store_ = std::vector<double>();
    store_.reserve(room);
  }
  if (needed > store_.size()) store_.resize(needed);
  first = new_first;
  begin_ = run_length;
  size_ = new_size;
  std::fill_n(data() - run_length, run_length, 0.0);
  std::fill_n(data() + size_, run_length, 0.0);
}

void Array::trim(double floor) {
  const auto drop = [&](double& mass) {
    errors.lost += mass;
    mass = 0;
    --size_;
  };
  while (size_ > 1 && data()[size_ - 1] < floor) drop(data()[size_ - 1]);
  const std::int64_t old_begin = begin_;
  for (; size_ > 1 && data()[0] < floor; ++begin_) drop(data()[0]);
  first += static_cast<double>(begin_ - old_begin);
}

List to_list(const Array& array, double stride, double floor) {
  List list{{}, array.errors, 1};
  const std::span masses(array.data(), array.size());
  list.atoms.reserve(std::count_if(masses.begin(), masses.end(), [&](double mass) { return mass >= floor; }));
  for (std::int64_t i = 0; i < array.size(); ++i) {
    if (masses[i] >= floor) {
      list.atoms.push_back({(array.first + static_cast<double>(i)) * stride, masses[i]});
    } else {
      list.errors.lost += masses[i];
    }
  }
  if (stride < 0) std::reverse(list.atoms.begin(), list.atoms.end());
  return list;
}

void convolve(const Array& array, const List& kernel, double step, Array& out, const Work& work) {
  const double first = std::rint(kernel.atoms.front().value / step);
  std::vector<Tap> taps;
  taps.reserve(kernel.atoms.size());
  for (const Atom atom : kernel.atoms) taps.push_back({std::llrint(atom.value / step - first), atom.mass});
  out.reshape(array.first + first, array.size() + taps.back().delay);
  const auto terms = std::min(static_cast<std::int64_t>(taps.size()), array.size());
  const std::int64_t runs = 1 + heuristics::products_in_a_task / (run_length * (terms + heuristics::products_an_entry));
  in_blocks(out.size(), runs * run_length, [&](std::size_t begin, std::size_t end) {
    work.context.poll();
    apply_taps(array.data(), array.size(), taps, 1 / unit_mass, begin, end, out.data());
  });
  out.errors = array.errors + kernel.errors + MassError{static_cast<double>(terms) * roundoff, 0};
  out.trim(work.floor);
}

Array compound_poisson(std::span<const Atom> jumps, std::int64_t last, double most_jumps, const Work& work) {
  // n f(n) = the sum over jumps j of j rate(j) f(n - j). Jumps of a run or more look only at finished runs.
  std::vector<Tap> taps;
  for (const Atom jump : jumps) taps.push_back({std::llrint(std::min(jump.value, 0x1p62)), jump.value * jump.mass});
  const auto first_far = std::partition_point(taps.begin(), taps.end(), [](Tap tap) { return tap.delay < run_length; });
  Array law;
  law.reshape(0, last + 1);
  double* f = law.data();
  // f(0) may underflow, so the masses grow from `unit_mass`, are scaled down on the way, and are normalised last.
  constexpr double too_large = unit_mass * 0x1p300;
  std::int64_t first_alive = 0;
  for (std::int64_t begin = 0; begin <= last; begin += run_length) {
    if (begin % (heuristics::runs_between_polls * run_length) == 0) {
      work.context.poll();
      work.context.progress("recursion", static_cast<double>(begin) / static_cast<double>(last + 1));
    }
    apply_taps(f, last + 1, {first_far, taps.end()}, 1, begin, begin + run_length, f);
    for (std::int64_t n = begin; n < std::min(begin + run_length, last + 1); ++n) {
      double sum = f[n];
      for (auto k = first_far - taps.begin(); k-- > 0;) sum += taps[k].factor * f[n - taps[k].delay];
      f[n] = n == 0 ? unit_mass : sum / static_cast<double>(n);
      if (f[n] < too_large) continue;
      for (std::int64_t i = first_alive; i < begin + run_length; ++i) f[i] *= unit_mass / too_large;
      while (f[first_alive] == 0) ++first_alive;
    }
  }
  std::fill_n(f + last + 1, run_length, 0.0);
  long double total = 0;
  for (std::int64_t n = first_alive; n <= last; ++n) total += f[n];
  const auto scale = static_cast<double>(unit_mass / total);
  for (std::int64_t n = first_alive; n <= last; ++n) f[n] *= scale;
  law.errors = {2 * most_jumps * static_cast<double>(taps.size() + 4) * roundoff, 2 * work.floor};
  law.trim(work.floor);
  return law;
}

}  // namespace tailtrain::exact
