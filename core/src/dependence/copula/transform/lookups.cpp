#include "dependence/copula/transform/lookups.hpp"

#include <bit>
#include <numeric>

#include "base/lanes.hpp"
#include "dependence/copula/heuristics.hpp"

namespace tailtrain::copula {
namespace {

/// A vector type is wrapped, since a template would forget its loose alignment.
struct OfLanes {
  using Vector = Lanes;
};
struct OfLines {
  typedef double Vector __attribute__((vector_size(modes_a_line * sizeof(double)), aligned(sizeof(double)), may_alias));
};

/// The stencils of a run of nodes.
template <class Kind>
struct Stencils {
  using Vector = typename Kind::Vector;
  static constexpr std::size_t width = sizeof(Vector) / sizeof(double), most = tuning::nodes_in_a_long_batch;

  std::size_t count;
  std::array<int, most> first;
  alignas(sizeof(Vector)) std::array<std::array<double, most>, Stencil::size> weights;
  /// The nodes roughly by their rows, so that each row is fetched once.
  std::array<std::uint8_t, most> order;

  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): only `count` entries are read.
  [[gnu::always_inline]] Stencils(const Axis& axis, std::span<const double> ys) : count(std::min(ys.size(), most)) {
    const auto last = static_cast<int>(axis.size() - Stencil::size);
    const auto shift = static_cast<int>(std::bit_width(static_cast<std::size_t>(last) / buckets));
    alignas(sizeof(Vector)) std::array<double, most> places{};
    std::array<std::uint8_t, buckets + 1> starts{};
    for (std::size_t i = 0; i < count; ++i) {
      const double position = axis.position(ys[i]);
      first[i] = std::clamp(static_cast<int>(position) - 3, 0, last);
      places[i] = position - first[i];
      ++starts[(first[i] >> shift) + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (std::size_t i = 0; i < count; ++i) order[starts[first[i] >> shift]++] = static_cast<std::uint8_t>(i);
    for (std::size_t i = 0; i < count; i += width) {
      const Vector at = *reinterpret_cast<const Vector*>(&places[i]);
      Vector before = 1 + Vector{}, after = before;
#pragma GCC unroll 8
      for (std::size_t n = 0; n < Stencil::size; before *= at - static_cast<double>(n++))
        *reinterpret_cast<Vector*>(&weights[n][i]) = before * Stencil::scales[n];
#pragma GCC unroll 8
      for (std::size_t n = 1; n <= Stencil::size; after *= at - static_cast<double>(Stencil::size - n++))
        *reinterpret_cast<Vector*>(&weights[Stencil::size - n][i]) *= after;
    }
  }

 private:
  static constexpr std::size_t buckets = 32;
  static_assert(most < 256);
};

/// Where the pass is backwards.
struct Pull {
  const Rows& products;
  std::span<const double> weights;
};

template <class Kind, bool is_pull>
[[gnu::always_inline]] inline void look_up(const Lookups& lookups, const Pull* pull, Rows& out) {
  using Vector = typename Kind::Vector;
  static constexpr std::size_t width = sizeof(Vector) / sizeof(double);
  const std::size_t length = lookups.table[0].size() / width, half = length / 2;
  for (std::size_t begin = 0; begin < lookups.ys.size(); begin += Stencils<Kind>::most) {
    const Stencils<Kind> stencils(lookups.axis, lookups.ys.subspan(begin));
    for (const std::size_t i : std::span(stencils.order).first(stencils.count)) {
      const auto first = static_cast<std::size_t>(stencils.first[i]);
      std::array<double, Stencil::size> taps;
#pragma GCC unroll 8
      for (std::size_t n = 0; n < Stencil::size; ++n) taps[n] = stencils.weights[n][i];
      // NOLINTBEGIN(modernize-use-auto): `auto` would forget the loose alignment.
      const Vector* rows = reinterpret_cast<const Vector*>(lookups.table[first].data());
      Vector* to = reinterpret_cast<Vector*>(out[is_pull ? first : begin + i].data());
      const Vector* from = is_pull ? reinterpret_cast<const Vector*>(pull->products[begin + i].data()) : to;
      // NOLINTEND(modernize-use-auto)
      const double weight = is_pull ? pull->weights[begin + i] : 1;
      for (std::size_t k = 0; k < half; ++k) {
        Vector c = taps[0] * rows[k], d = taps[0] * rows[half + k];
#pragma GCC unroll 8
        for (std::size_t n = 1; n < Stencil::size; ++n) {
          c += taps[n] * rows[n * length + k];
          d += taps[n] * rows[n * length + half + k];
        }
        const Vector re = from[k], im = from[half + k];
        if constexpr (is_pull) {
          // A factor of 0 leaves 0.
          const Vector scale = weight / (c * c + d * d + 1e-300);
          const Vector a = (re * c + im * d) * scale, b = (im * c - re * d) * scale;
#pragma GCC unroll 8
          for (std::size_t n = 0; n < Stencil::size; ++n) {
            to[n * length + k] += taps[n] * a;
            to[n * length + half + k] += taps[n] * b;
          }
        } else {
          to[k] = re * c - im * d;
          to[half + k] = re * d + im * c;
        }
      }
    }
  }
}

TAILTRAIN_VECTORISED void by_lanes(const Lookups& lookups, const Pull* pull, Rows& out) {
  pull != nullptr ? look_up<OfLanes, true>(lookups, pull, out) : look_up<OfLanes, false>(lookups, pull, out);
}

#ifdef __x86_64__
/// The loop waits for its loads, and these vectors take half as many.
[[gnu::target("avx512f")]] void by_lines(const Lookups& lookups, const Pull* pull, Rows& out) {
  pull != nullptr ? look_up<OfLines, true>(lookups, pull, out) : look_up<OfLines, false>(lookups, pull, out);
}
#endif

void by_widest(const Lookups& lookups, const Pull* pull, Rows& out) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return by_lines(lookups, pull, out);
#endif
  by_lanes(lookups, pull, out);
}

}  // namespace

void multiply_by_lookups(const Lookups& lookups, Rows& out) { by_widest(lookups, nullptr, out); }

void pull_lookups(const Lookups& lookups, const Rows& products, std::span<const double> weights, Rows& slopes) {
  const Pull pull{products, weights};
  by_widest(lookups, &pull, slopes);
}

}  // namespace tailtrain::copula
