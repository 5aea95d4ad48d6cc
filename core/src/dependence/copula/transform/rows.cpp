#include "dependence/copula/transform/rows.hpp"

#include <array>
#include <numbers>

#include "base/lanes.hpp"

namespace tailtrain::copula {
namespace {

inline Lanes& lanes_at(Row row, std::size_t k) { return *reinterpret_cast<Lanes*>(row.data() + k); }
inline const Lanes& lanes_in(ConstRow row, std::size_t k) { return *reinterpret_cast<const Lanes*>(row.data() + k); }

}  // namespace

void set_constant(Row out, double value) {
  std::ranges::fill(out.first(out.size() / 2), value);
  std::ranges::fill(out.last(out.size() / 2), 0);
}

TAILTRAIN_VECTORISED void add_scaled(Row out, double weight, ConstRow a) {
  for (std::size_t k = 0; k < out.size(); k += lane_count) lanes_at(out, k) += weight * lanes_in(a, k);
}

TAILTRAIN_VECTORISED void combine(Row out, const Rows& table, std::size_t first, std::span<const double> weights) {
  const ConstRow all(table[first].data(), out.size() * weights.size());
  // Four sums at a time hide the wait for each. The last four may overlap those before them.
  const std::size_t gap = out.size() < 4 * lane_count ? 0 : 2 * lane_count;
  for (std::size_t next = 0; next < out.size(); next += gap + 2 * lane_count) {
    const std::size_t k = std::min(next, out.size() - gap - 2 * lane_count);
    Lanes a{}, b{}, c{}, d{};
    for (std::size_t i = 0, at = k; i < weights.size(); ++i, at += out.size()) {
      a += weights[i] * lanes_in(all, at);
      b += weights[i] * lanes_in(all, at + lane_count);
      c += weights[i] * lanes_in(all, at + gap);
      d += weights[i] * lanes_in(all, at + gap + lane_count);
    }
    lanes_at(out, k) = a, lanes_at(out, k + lane_count) = b;
    lanes_at(out, k + gap) = c, lanes_at(out, k + gap + lane_count) = d;
  }
}

TAILTRAIN_VECTORISED void multiply(Row out, ConstRow a, double constant, double weight) {
  const std::size_t half = out.size() / 2;
  for (std::size_t k = 0; k < half; k += lane_count) {
    const Lanes c = constant + weight * lanes_in(a, k), d = weight * lanes_in(a, half + k);
    const Lanes re = lanes_at(out, k), im = lanes_at(out, half + k);
    lanes_at(out, k) = re * c - im * d;
    lanes_at(out, half + k) = re * d + im * c;
  }
}

TAILTRAIN_VECTORISED void multiply_and_add(Row out, ConstRow a, double constant) {
  const std::size_t half = out.size() / 2;
  for (std::size_t k = 0; k < half; k += lane_count) {
    const Lanes c = lanes_in(a, k), d = lanes_in(a, half + k), re = lanes_at(out, k), im = lanes_at(out, half + k);
    lanes_at(out, k) = constant + (re * c - im * d);
    lanes_at(out, half + k) = re * d + im * c;
  }
}

void multiply_by_power(Row out, Row a, double power) {
  for (auto bits = static_cast<std::uint64_t>(power); bits > 0; bits >>= 1U) {
    if ((bits & 1U) != 0) multiply(out, a);
    if (bits > 1) multiply(a, a);
  }
}

TAILTRAIN_VECTORISED void divide(Row out, ConstRow a) {
  const std::size_t half = out.size() / 2;
  for (std::size_t k = 0; k < half; k += lane_count) {
    const Lanes c = lanes_in(a, k), d = lanes_in(a, half + k), re = lanes_at(out, k), im = lanes_at(out, half + k);
    const Lanes scale = 1 / (c * c + d * d + 1e-300);
    lanes_at(out, k) = (re * c + im * d) * scale;
    lanes_at(out, half + k) = (im * c - re * d) * scale;
  }
}

TAILTRAIN_VECTORISED void exponentiate(Row out) {
  using Bits = std::int64_t __attribute__((vector_size(sizeof(Lanes))));
  // Adding this leaves the nearest whole number in the low bits.
  constexpr double rounder = 0x1.8p52;
  // 1 / n!
  static constexpr auto taylor = [] {
    std::array<double, 24> terms{1};
    for (std::size_t n = 1; n < terms.size(); ++n) terms[n] = terms[n - 1] / static_cast<double>(n);
    return terms;
  }();
  const std::size_t half = out.size() / 2;
  for (std::size_t k = 0; k < half; k += lane_count) {
    const Lanes x = lanes_at(out, k) > 700 ? 700 + Lanes{} : lanes_at(out, k), angle = lanes_at(out, half + k);
    // x = n log 2 + r and angle = m pi + t, with each constant in two parts.
    const Lanes n = x * std::numbers::log2e + rounder, m = angle * std::numbers::inv_pi + rounder;
    const Lanes r = x - (n - rounder) * 0x1.62e42feep-1 - (n - rounder) * 0x1.a39ef35793c76p-33;
    const Lanes t = angle - (m - rounder) * 0x1.921fb544p+1 - (m - rounder) * 0x1.0b4611a626331p-33, square = -t * t;
    Lanes size{}, cosine{}, sine{};
    for (std::size_t order = 14; order-- > 0;) size = size * r + taylor[order];
    for (std::size_t order = 11; order-- > 0;) {
      cosine = cosine * square + taylor[2 * order];
      sine = sine * square + taylor[2 * order + 1];
    }
    const Bits scale = ((reinterpret_cast<Bits>(n) + 1023) & 0x7ff) << 52 | (reinterpret_cast<Bits>(m) & 1) << 63;
    size = x < -700 ? Lanes{} : size * reinterpret_cast<Lanes>(scale);
    lanes_at(out, k) = size * cosine;
    lanes_at(out, half + k) = size * sine * t;
  }
}

TAILTRAIN_VECTORISED Complex dot(ConstRow a, ConstRow b) {
  const std::size_t half = a.size() / 2;
  Lanes re{}, im{};
  for (std::size_t k = 0; k < half; k += lane_count) {
    re += lanes_in(a, k) * lanes_in(b, k) - lanes_in(a, half + k) * lanes_in(b, half + k);
    im += lanes_in(a, k) * lanes_in(b, half + k) + lanes_in(a, half + k) * lanes_in(b, k);
  }
  return {re[0] + re[1] + (re[2] + re[3]), im[0] + im[1] + (im[2] + im[3])};
}

TAILTRAIN_VECTORISED double real_dot(ConstRow a, ConstRow b) {
  const std::size_t half = a.size() / 2;
  Lanes re{};
  for (std::size_t k = 0; k < half; k += lane_count)
    re += lanes_in(a, k) * lanes_in(b, k) - lanes_in(a, half + k) * lanes_in(b, half + k);
  return re[0] + re[1] + (re[2] + re[3]);
}

}  // namespace tailtrain::copula
